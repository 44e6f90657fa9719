function field = to_field(name, value)
%TO_FIELD  A key or an option as h2fast_mex takes it. An empty one is ignored.

  kinds = field_kinds();
  if isa(value, 'string')
    value = convertStringsToChars(value);
  elseif islogical(value) || isinteger(value)
    value = double(value);
  end
  if isempty(value)
    kind = kinds.null;
  elseif ischar(value)
    kind = kinds.text;
  elseif isstruct(value) || (iscell(value) && all(cellfun(@isstruct, value(:))))
    kind = kinds.table;
    if isstruct(value)
      value = num2cell(value);
    end
    rows = cellfun(@(row) to_group(row, kinds), value(:)', 'UniformOutput', false);
    value = [rows{:}];
  elseif iscell(value)
    kind = kinds.texts;
  else
    kind = kinds.matrix;
  end
  field = struct('name', name, 'kind', kind, 'value', {value});
end

function field = to_group(row, kinds)
  members = cellfun(@(name) to_field(name, row.(name)), fieldnames(row)');
  field = struct('name', '', 'kind', kinds.group, 'value', {members});
end
