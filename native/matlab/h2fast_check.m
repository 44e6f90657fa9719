function verdict = h2fast_check(varargin)
%H2FAST_CHECK  Judges any gain, wherever it came from.
%   VERDICT = H2FAST_CHECK(A, B, K, Q, R) says whether u = -K*x is feasible and
%   stable, and gives its cost, violation, worstConstraint and the rest of what
%   the command `h2fast check` prints. Unless the plant is held as a network, it
%   also gives poles, closedLoop, X and sampled. costParts is there if the loop
%   is stable.
%
%   An ss object or a struct of keys may stand for A and B. N may follow R, and
%   then any NAME, VALUE of H2FAST.
%
%   See also H2FAST.

  [given, ~, gain] = read_call('h2fast_check', varargin, 1);
  verdict = to_info(h2fast_mex('check', given, to_field('K', gain{1}), key_names('loop')));
  advise(verdict.warnings);
end
