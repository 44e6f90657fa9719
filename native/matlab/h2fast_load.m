function plant = h2fast_load(path)
%H2FAST_LOAD  Reads a plant from a file or folder in any of H2Fast's formats.
%   PLANT = H2FAST_LOAD(PATH) gives a struct of keys, for H2FAST(PLANT). Doubts
%   about the file come as warnings.
%
%   See also H2FAST.

  plant = from_field(h2fast_mex('load', char(path)));
  advise(plant.warnings);
  plant = rmfield(plant, 'warnings');
end
