function record = record_of(caller, info)
%RECORD_OF  What h2fast was given and what the library answered, exactly as they were passed.

  if ~isstruct(info) || ~isfield(info, 'record')
    error('h2fast:usage', '%s takes a path, and then the second output of h2fast.', caller);
  end
  record = info.record;
end
