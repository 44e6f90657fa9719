function advise(notes)
%ADVISE  Gives each note as a warning.

  for index = 1:numel(notes)
    warning('h2fast:advice', '%s', notes{index});
  end
end
