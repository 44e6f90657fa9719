function [given, problem, rest] = read_call(caller, inputs, count_apart)
%READ_CALL  The library's fields for a call, and the same as a struct.
%   The plant comes first: A and B, an ss object, or a struct of keys. COUNT_APART arguments follow it, and are returned
%   in REST. Then may come Q, R and N, and last pairs of a name and a value.

  count = find([cellfun(@is_text, inputs), true], 1) - 1;
  [problem, used] = read_plant(caller, inputs(1:count));
  weights = inputs(used + count_apart + 1:count);
  if count < used + count_apart || ~ismember(numel(weights), [0 2 3])
    error('h2fast:usage', 'The weights are Q and R, and perhaps N. See help %s.', caller);
  end
  rest = inputs(used + (1:count_apart));
  names = {'Q', 'R', 'N'};
  for index = 1:numel(weights)
    problem.(names{index}) = weights{index};
  end
  problem = read_pairs(caller, problem, inputs(count + 1:end));
  if isa(inputs{1}, 'ss') && ~isfield(problem, 'time') && isequal(problem.Ts, 0) ~= isct(inputs{1})
    error('h2fast:usage', ['Ts would read this system''s A as the other kind of time. To design a digital ' ...
                           'controller for a continuous system, give sampleTime instead.']);
  end
  problem = split_pages(problem);
  given = cellfun(@(name) to_field(name, problem.(name)), fieldnames(problem)');
end

function [problem, used] = read_plant(caller, leading)
  used = 1;
  if ~isempty(leading) && isa(leading{1}, 'ss')
    problem = read_system(leading{1});
  elseif ~isempty(leading) && isstruct(leading{1})
    problem = leading{1};
  elseif numel(leading) >= 2 && ~isobject(leading{1})
    problem = struct('A', leading(1), 'B', leading(2));
    used = 2;
  else
    error('h2fast:usage', 'Give %s the matrices A and B, an ss object, or a struct from h2fast_load.', caller);
  end
end

function problem = split_pages(problem)
  % Each further page of A or B is a scenario's.
  counts = [];
  for key = {'A', 'B'}
    if isfield(problem, key{1}) && ndims(problem.(key{1})) == 3
      pages = problem.(key{1});
      counts(end + 1) = size(pages, 3) - 1;
      if ~isfield(problem, 'scenarios') || isempty(problem.scenarios)
        problem.scenarios = repmat(struct(), 1, counts(end));
      end
      if ~isstruct(problem.scenarios) || any(counts ~= numel(problem.scenarios))
        error('h2fast:usage', '%s must have one page for the plant, and one for each scenario.', key{1});
      end
      problem.(key{1}) = pages(:, :, 1);
      for page = 1:counts(end)
        problem.scenarios(page).(key{1}) = pages(:, :, page + 1);
      end
    end
  end
end

function problem = read_system(sys)
  % Octave's systems have no delays, and no function that asks.
  if ismethod(sys, 'hasdelay') && hasdelay(sys)
    error('h2fast:usage', 'The system has delays, which its A and B leave out. Use absorbDelay or pade first.');
  end
  problem = struct('A', get(sys, 'a'), 'B', get(sys, 'b'), 'E', get(sys, 'e'), 'Ts', 0);
  if ~isct(sys)
    problem.Ts = get(sys, 'Ts');
  end
  names = struct('states', {get(sys, 'statename')}, 'inputs', {get(sys, 'inputname')});
  for key = {'states', 'inputs'}
    if ~any(cellfun(@isempty, names.(key{1})))
      problem.(key{1}) = names.(key{1});
    end
  end
end

function problem = read_pairs(caller, problem, pairs)
  if mod(numel(pairs), 2) ~= 0 || ~all(cellfun(@is_text, pairs(1:2:end)))
    error('h2fast:usage', 'The options of %s come as pairs of a name and a value.', caller);
  end
  known = key_names('plant', 'option');
  for index = 1:2:numel(pairs)
    name = known(strcmpi(known, char(pairs{index})));
    if isempty(name)
      refuse_name(caller, char(pairs{index}));
    end
    problem.(name{1}) = pairs{index + 1};
    % For these, 0 asks for the default.
    if ismember(name{1}, {'tolerance', 'timeLimit', 'maxIterations', 'sampleTime'}) && isequal(pairs{index + 1}, 0)
      problem.(name{1}) = [];
    end
  end
end

function refuse_name(caller, name)
  % The library knows which name is nearest.
  try
    h2fast_mex('check', to_field(name, 0), [], {});
  catch failure
    error('h2fast:usage', '%s: %s', caller, regexprep(failure.message, '^h2fast_mex: ', ''));
  end
end

function answer = is_text(value)
  answer = ischar(value) || isa(value, 'string');
end
