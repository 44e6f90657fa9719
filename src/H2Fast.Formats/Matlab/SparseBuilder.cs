using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>Fills a dense matrix from a file's entries, once its declared size has passed the limits.</summary>
internal sealed class SparseBuilder
{
    private readonly string _name;

    public SparseBuilder(string name, long rows, long columns)
    {
        Limits.CheckShape(name, rows, columns);
        _name = name;
        Numbers = new Numbers(new double[rows * columns], (int)rows, (int)columns, MatrixLayout.ColumnMajor);
    }

    public Numbers Numbers { get; }

    /// <summary>Sets one entry. The indices count from 0, and come from the file unchecked.</summary>
    public void Set(double row, double column, double value)
    {
        if (!(double.IsInteger(row) && double.IsInteger(column) && row >= 0 && row < Numbers.Rows && column >= 0 && column < Numbers.Columns))
        {
            throw new ContentException($"{_name} has an entry outside its {Numbers.Rows}×{Numbers.Columns} size. The file is damaged.");
        }

        Numbers.Values[(int)row + ((int)column * Numbers.Rows)] = value;
    }
}
