function info = to_info(answers)
%TO_INFO  A result and the extras that follow it, as one struct.

  info = from_field(answers{1});
  for index = 1 + find(~cellfun(@isempty, answers(2:end)))
    info.(answers{index}.name) = from_field(answers{index});
  end
end
