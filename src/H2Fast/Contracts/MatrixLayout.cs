namespace H2Fast;

/// <summary>The order of a matrix's entries in a flat span.</summary>
public enum MatrixLayout
{
    /// <summary>One row after another, as in C and NumPy.</summary>
    RowMajor,

    /// <summary>One column after another, as in Math.NET, MATLAB and Fortran.</summary>
    ColumnMajor,
}
