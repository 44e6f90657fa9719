% The MATLAB function, in Octave, against the control package. `./build.sh --target Native` runs this.

%!shared A, B, Q
%! pkg load control
%! A = [.5 .2 .1 0; .1 .6 0 .2; .4 0 .8 .4; 0 .2 .1 .4];
%! B = [.1 0; 0 0; 0 0; 0 .1];
%! Q = repmat(eye(2), 2, 2);

%!test % The cost is that of a Lyapunov solve, and lies above both bounds.
%! [K, info] = h2fast(A, B, Q, eye(2));
%! F = A - B * K;
%! assert(info.cost, trace(dlyap(F', Q + K' * K)), -1e-10);
%! assert(info.cost, 26.77437, 1e-5);
%! assert(min(F(:)) > -1e-12 && max(sum(F)) < 1 + 1e-12);
%! [~, X] = dlqr(A, B, Q, eye(2));
%! assert(info.lowerBound, trace(X), -1e-8);
%! assert(info.lowerBound < info.certifiedBound && info.certifiedBound < info.cost);

%!test % Without constraints it is dlqr, cross weight and all.
%! N = 0.1 * [1 0; 0 1; 1 0; 0 0];
%! assert(h2fast(A, B, eye(4), 2, N, 'Constraints', 'none'), dlqr(A, B, eye(4), 2 * eye(2), N), 1e-4);

%!test % A system brings its kind of time and its E.
%! rates = A - eye(4);
%! assert(h2fast(ss(rates, B), Q, 1, 'constraints', 'none'), lqr(rates, B, Q, eye(2)), 1e-4);
%! assert(h2fast(ss(A, B, eye(4), 0 * B, 0.1), Q, 1), h2fast(A, B, Q, 1), 1e-12);
%! assert(h2fast(dss(2 * rates, 2 * B, eye(4), 0 * B, 2 * eye(4)), Q, 1), h2fast(rates, B, Q, 1, 'Ts', 0), 1e-4);

%!test % A network is never made full.
%! n = 20000;
%! [K, info] = h2fast(speye(n) / 2, sparse(1, 1, 1, n, 1), speye(n), 1);
%! assert(info.storage, 'sparse');
%! assert(K(1), dlqr(0.5, 1, 1, 1), -1e-2);
%! assert(isempty(info.certifiedBound));

%!test
%! K = h2fast(A, B, Q, 1, 'Kmax', 0.4, 'pattern', logical([1 1 0 0; 0 0 1 1]), 'starts', 2);
%! assert(max(K(:)), 0.4, 1e-6);
%! assert(K(1, 3:4), [0 0]);

%!test
%! warning('off', 'h2fast:advice', 'local');
%! [K, info] = h2fast([0.5 0; 0 1], [1; 0], 1, 1);
%! assert({K, info.status, info.trapped}, {[], 'infeasible', 2});

%!test % A whole job: a workbook, a sweep, the result and the report.
%! warning('off', 'h2fast:advice', 'local');
%! plant = h2fast_load('tests/H2Fast.Formats.Tests/Brought/blocks.xlsx');
%! [K, info] = h2fast(plant, 'R', 5, 'backend', 'managed');
%! assert(K, h2fast(plant.A, plant.B, plant.Q, 5), 1e-9);
%! name = tempname();
%! h2fast_save([name '.mat'], info);
%! h2fast_report([name '.html'], info);
%! assert(load([name '.mat']).K, K);
%! assert(~isempty(strfind(fileread([name '.html']), 'Converged')));
%! save('-v7', [name '.mat'], 'info');
%! delete([name '.*']);

%!test % The loop, as dlqr would give it.
%! [K, info] = h2fast(A, B, Q, 2, 0);
%! F = A - B * K;
%! assert(info.closedLoop, F, 1e-15);
%! assert(sort(abs(info.poles)), sort(abs(eig(F))), 1e-9);
%! assert(info.X, dlyap(F', Q + 2 * K' * K), 1e-8);
%! assert(info.costParts.inputs, 2 * trace(K * dlyap(F, eye(4)) * K'), -1e-9);
%! [~, info] = h2fast(ss(A - eye(4), B), Q, 1, 'sampleTime', 0.2);
%! assert(info.sampled.A, expm(0.2 * (A - eye(4))), 1e-14);

%!test
%! K = [0.1 0 0 0; 0 0 0 0.1];
%! verdict = h2fast_check(A, B, K, Q, 1);
%! assert(verdict.feasible && verdict.stable);
%! assert(verdict.cost, trace(dlyap((A - B * K)', Q + K' * K)), -1e-10);
%! verdict = h2fast_check(ss(A, B, eye(4), 0 * B, 1), -100 * K, Q, 1);
%! assert({verdict.feasible, verdict.stable, verdict.cost}, {false, false, Inf});

%!test % Columns that single precision has opened are still closed.
%! warning('off', 'h2fast:advice', 'local');
%! [~, info] = h2fast(single(ones(3) / 3) * single(1 - 1e-7), [1; -1; 0], 1, 1, 'timeLimit', 0);
%! assert(info.status, 'infeasible');

%!warning <No weight> h2fast(A, B);
%!error <give sampleTime> h2fast(ss(A - eye(4), B), Q, 1, 'Ts', 0.1)
%!error <h2fast_check: .*nearest is 'timeLimit'> h2fast_check(A, B, B', Q, 1, 'timelimt', 1)
%!error id=h2fast:file h2fast_load('absent.xlsx')
%!error <second output> h2fast_save('gain.json', 1)
%!assert(~isempty(strfind(get_help_text('h2fast'), 'sampleTime')))
%!warning <iteration-limit> h2fast(A, B, Q, 1, 'maxIterations', 1);
%!error <lake> h2fast([0.5 0; 0 1], [1; 0], 1, 1, 'states', {'river', 'lake'})
%!error <states has 1 names> h2fast(A, B, Q, 1, 'states', {'river'})
%!error <no option 'Kmaximum'> h2fast(A, B, Q, 1, 'Kmaximum', 1)
%!error <one of newton, sipm> h2fast(A, B, Q, 1, 'method', 'simplex')
%!error <A must be a real matrix> h2fast(1i * A, B, Q, 1)
%!error <whole number> h2fast(A, B, Q, 1, 'starts', 1.5)
%!error id=h2fast:plant h2fast(A, B(1:3, :), Q, 1)
%!error <weights are Q and R> h2fast(A, B, Q)
%!error <ss object> h2fast(tf(1, [1 1]), 1, 1)
