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
%   [K, INFO] = H2FAST(...) also gives status, ending, cost, costError,
%   costMethod, h2Norm, iterations, seconds, storage, certifiedBound,
%   certifiedGap, lowerBound, trapped, unfixable and warnings. No feasible gain
%   costs less than certifiedBound. If there is no gain, K is empty and a warning
%   says why; without INFO, that is an error.
%
%   H2FAST(..., NAME, VALUE) takes these, in any case:
%     'time'            'discrete' (the default) or 'continuous'
%     'Ts'              0 for continuous time, or else the step
%     'sampleTime'      designs a digital controller for a continuous plant
%     'constraints'     'compartmental' (the default), 'positive' or 'none'
%     'mass'            the mass in one unit of each state
%     'anySign'         a mask of the entries of A - B*K that may be negative
%     'rounding'        closes each column of A that is within this of closed
%     'G', 'E', 'N'     the disturbance, descriptor and cross weight
%     'pattern'         K is zero wherever this is zero
%     'Kmin', 'Kmax'    bounds on K
%     'K0'              a starting gain
%     'states', 'inputs'  cell arrays of names, for messages
%     'method'          'newton' (the default), 'sipm', 'fipm' or 'admm'
%     'bound'           'quick' (the default), 'tight' or 'none'
%     'storage'         'auto' (the default), 'dense' or 'sparse'
%     'exactCost'       true computes a large network's cost
%     'tolerance', 'maxIterations', 'threads', 'starts', 'seed'
%     'timeLimit'       in seconds. Ctrl-C does not end a solve, but this does.
%
%   Example:
%     [K, info] = h2fast([0.5 0; 0.3 0.9], [1; 0], eye(2), 0.1, 'Kmax', 0.4)
%
%   See also DLQR, LQR.

  [problem, pairs] = read_plant(varargin);
  problem = read_options(problem, pairs);
  [K, info] = h2fast_mex(problem);
  info.warnings = regexp(info.warnings, '[^\n]+', 'match');
  if isempty(K) && nargout < 2
    error('h2fast:infeasible', '%s', strjoin(info.warnings, ' '));
  end
  for index = 1:numel(info.warnings)
    warning('h2fast:advice', '%s', info.warnings{index});
  end
  if ~isempty(K) && ~strcmp(info.status, 'converged')
    warning('h2fast:stoppedEarly', 'The solve ended as %s. K is the best feasible, stable gain so far.', info.status);
  end
end

function [problem, pairs] = read_plant(given)
  count = find([cellfun(@is_text, given), true], 1) - 1;
  pairs = given(count + 1:end);
  if count > 0 && isa(given{1}, 'ss')
    problem = read_system(given{1});
    weights = given(2:count);
  elseif count >= 2 && ~isobject(given{1})
    problem = struct('A', given(1), 'B', given(2));
    weights = given(3:count);
  else
    error('h2fast:usage', 'Call h2fast(A, B, Q, R) or h2fast(sys, Q, R), where sys is an ss object.');
  end
  if ~ismember(numel(weights), [0 2 3])
    error('h2fast:usage', 'The weights are Q and R, and perhaps N.');
  end
  [problem.Q, problem.R] = deal(1);
  names = {'Q', 'R', 'N'};
  for index = 1:numel(weights)
    problem.(names{index}) = weights{index};
  end
end

function problem = read_system(sys)
  problem = struct('A', get(sys, 'a'), 'B', get(sys, 'b'), 'E', get(sys, 'e'), 'Ts', double(~isct(sys)));
  names = struct('states', {get(sys, 'statename')}, 'inputs', {get(sys, 'inputname')});
  for key = {'states', 'inputs'}
    if ~any(cellfun(@isempty, names.(key{1})))
      problem.(key{1}) = names.(key{1});
    end
  end
end

function problem = read_options(problem, pairs)
  known = {'time', 'Ts', 'sampleTime', 'constraints', 'mass', 'anySign', 'rounding', 'G', 'E', 'N', 'pattern', ...
           'Kmin', 'Kmax', 'K0', 'states', 'inputs', 'method', 'bound', 'storage', 'exactCost', 'tolerance', ...
           'maxIterations', 'threads', 'starts', 'seed', 'timeLimit'};
  if mod(numel(pairs), 2) ~= 0 || ~all(cellfun(@is_text, pairs(1:2:end)))
    error('h2fast:usage', 'Options come as pairs of a name and a value.');
  end
  for index = 1:2:numel(pairs)
    name = known(strcmpi(known, char(pairs{index})));
    if isempty(name)
      error('h2fast:usage', 'There is no option ''%s''. See help h2fast.', char(pairs{index}));
    end
    problem.(name{1}) = pairs{index + 1};
  end
  if isfield(problem, 'Ts') && ~isfield(problem, 'time') && isequal(problem.Ts, 0)
    problem.time = 'continuous';
  end
  problem.isSingle = ~isfield(problem, 'rounding') && (isa(problem.A, 'single') || isa(problem.B, 'single'));
  problem = structfun(@as_basic_type, problem, 'UniformOutput', false);
end

function value = as_basic_type(value)
  if isnumeric(value) || islogical(value)
    value = double(value);
  elseif isa(value, 'string')
    value = convertStringsToChars(value);
  end
end

function answer = is_text(value)
  answer = ischar(value) || isa(value, 'string');
end
