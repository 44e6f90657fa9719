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
  elseif iscell(value)
    kind = kinds.texts;
  else
    kind = kinds.matrix;
  end
  field = struct('name', name, 'kind', kind, 'value', {value});
end
