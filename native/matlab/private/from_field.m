function value = from_field(field)
%FROM_FIELD  One of h2fast_mex's fields as a plain value. A group is a struct, and a table is a struct array.

  kinds = field_kinds();
  value = field.value;
  switch field.kind
    case kinds.flag
      value = logical(value);
    case {kinds.numbers, kinds.integers}
      value = value';
    case kinds.complexes
      value = value(:, 1) + 1i * value(:, 2);
    case {kinds.group, kinds.table}
      % Most members are one number or a text, and need no call of their own.
      members = {value.value};
      for index = find(~ismember([value.kind], [kinds.number, kinds.integer, kinds.text]))
        members{index} = from_field(value(index));
      end
      if field.kind == kinds.table
        value = [members{:}];
      else
        value = cell2struct(members, {value.name}, 2);
      end
  end
end
