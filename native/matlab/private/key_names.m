function names = key_names(varargin)
%KEY_NAMES  The names that the library has in these roles.

  persistent keys
  if isempty(keys)
    keys = from_field(h2fast_mex('keys'));
  end
  names = {keys(ismember({keys.role}, varargin)).name};
end
