function [K, info] = h2fast(varargin)
%H2FAST  H2-optimal state feedback that keeps the closed loop compartmental.
%   K = H2FAST(A, B, Q, R) finds the gain of u = -K*x for the plant
%   x(t+1) = A*x + B*u + G*d that minimises the sum of x'*Q*x + u'*R*u, while
%   A - B*K is stable, has no negative entry and has no column sum above 1.
%   A(i, j) is the flow from compartment j into compartment i. Any matrix may
%   be sparse. Q and R may each be a matrix, a diagonal or one number.
%
%   K = H2FAST(A, B, Q, R, N) adds 2*x'*N*u to the cost, as dlqr does.
%
%   K = H2FAST(SYS, Q, R) takes A, B, E, the names and the kind of time from an
%   ss object. Its C and D are not used.
%
%   K = H2FAST(PLANT) takes a struct of keys, such as H2FAST_LOAD gives.
%
%   [K, INFO] = H2FAST(...) also gives all that a result file holds, such as
%   status, cost, optimality, certifiedBound and warnings. No feasible gain
%   costs less than certifiedBound. Up to 256 states, INFO also has poles,
%   closedLoop, X, costParts and sampled; H2FAST_CHECK gives those for more.
%   Up to 12, printedGain is K to about six digits, and still feasible.
%   If there is no gain, K is empty and a warning says why; without INFO, that
%   is an error.
%
%   H2FAST(..., NAME, VALUE) takes any key of a plant file, such as 'G', 'mass',
%   'pattern', 'Kmax' or 'time', and any option of the command line, such as
%   'sampleTime', 'starts' or 'timeLimit'. Case does not matter. Ctrl-C does not
%   end a solve, but 'timeLimit' does.
%
%   H2FAST(..., 'uncertainty', 0.1) keeps the constraints for every A within 10%.
%   H2FAST(..., 'scenarios', S) serves other plants too. S is a struct array with
%   fields such as A, B, weight and name. Pages A(:, :, k) and B(:, :, k) are
%   scenarios too.
%
%   H2FAST(..., 'target', T, 'load', L, 'umin', 0) also finds the steady point.
%   INFO.offset then gives the law u = offset - K*x. NaN in T leaves a state free.
%
%   H2FAST, with no arguments, lists every name with its meaning.
%
%   Example:
%     [K, info] = h2fast([0.5 0; 0.3 0.9], [1; 0], eye(2), 0.1, 'Kmax', 0.4)
%
%   See also H2FAST_CHECK, H2FAST_LOAD, H2FAST_SAVE, H2FAST_REPORT, DLQR, LQR.

  if nargin == 0
    for key = from_field(h2fast_mex('keys'))
      fprintf('%-14s %-7s %s\n', key.name, key.role, key.description);
    end
    return
  end
  [given, problem] = read_call('h2fast', varargin, 0);
  size_of_gain = [0 0];
  if isfield(problem, 'B')
    size_of_gain = [size(problem.B, 2), size(problem.B, 1)];
  end

  % Above this size, the extras would take a good part of the solve's time.
  most_states = 256;
  extras = {};
  if nargout > 1 && size_of_gain(2) <= most_states
    extras = key_names('loop');
  end
  answers = h2fast_mex('solve', given, size_of_gain, extras);
  info = with_defaults(to_info(answers));
  info.record = struct('given', given, 'result', answers{1});
  K = info.K;
  if isempty(K)
    info.warnings = {strjoin([{info.explanation}, info.warnings], ' ')};
  end
  if isempty(K) && nargout < 2
    error('h2fast:infeasible', '%s', info.warnings{1});
  end
  advise(info.warnings);
  if ~isempty(K) && isfield(info, 'explanation')
    warning('h2fast:stoppedEarly', '%s', info.explanation);
  end
end

function info = with_defaults(info)
  % A file leaves out what does not apply, but these fields are always there.
  defaults = struct('K', [], 'cost', Inf, 'costError', [], 'costMethod', 'exact', 'h2Norm', Inf, ...
                    'certifiedBound', [], 'certifiedGap', [], 'lowerBound', [], 'optimality', '', ...
                    'trapped', zeros(1, 0), 'unfixable', zeros(1, 0));
  for name = setdiff(fieldnames(defaults), fieldnames(info))'
    info.(name{1}) = defaults.(name{1});
  end
end
