function h2fast_save(path, info)
%H2FAST_SAVE  Saves a result as the command line does.
%   H2FAST_SAVE(PATH, INFO) writes the second output of H2FAST as .json, .mat,
%   .npz, .mtx, .csv, .m, .xlsx or a C header.
%
%   See also H2FAST, H2FAST_REPORT.

  record = record_of('h2fast_save', info);
  h2fast_mex('save', char(path), record.result);
end
