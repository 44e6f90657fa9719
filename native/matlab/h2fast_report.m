function h2fast_report(path, info)
%H2FAST_REPORT  Writes the report on a design, as one HTML page.
%   H2FAST_REPORT(PATH, INFO) takes the second output of H2FAST.
%
%   See also H2FAST, H2FAST_SAVE.

  record = record_of('h2fast_report', info);
  h2fast_mex('report', char(path), record.result, record.given);
end
