function kinds = field_kinds()
%FIELD_KINDS  h2fast_kind, from h2fast.h.

  names = {'null', 'number', 'integer', 'flag', 'text', 'texts', 'numbers', 'integers', 'complexes', 'matrix', ...
           'group', 'table'};
  kinds = cell2struct(num2cell(0:numel(names) - 1), names, 2);
end
