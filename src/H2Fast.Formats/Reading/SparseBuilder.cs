using System.Runtime.InteropServices;

namespace H2Fast.Formats.Reading;

/// <summary>Collects a file's entries, once their matrix's declared size has passed the limits.</summary>
internal sealed class SparseBuilder
{
    // A smaller matrix, or a vector, takes little more room in full, and the library holds such a plant so anyway.
    private const int LargestInFull = 1024 * 1024;

    private readonly string _name;
    private readonly int _rows, _columns;
    private readonly List<int> _rowIndices = [], _columnIndices = [];
    private readonly List<double> _values = [];

    public SparseBuilder(string name, long rows, long columns)
    {
        Limits.CheckSides(name, rows, columns);
        _name = name;
        _rows = (int)rows;
        _columns = (int)columns;
    }

    /// <summary>Adds to one entry. The indices count from 0, and come from the file unchecked.</summary>
    public void Add(double row, double column, double value)
    {
        if (!(IsIndex(row, _rows) && IsIndex(column, _columns)))
        {
            throw new ContentException(
                $"{_name} has an entry outside its {_rows}×{_columns} size. The file is damaged.");
        }

        _rowIndices.Add((int)row);
        _columnIndices.Add((int)column);
        _values.Add(value);
    }

    /// <summary>Adds compressed lines: where each starts, then each entry's place in its line and its value.</summary>
    public void AddCompressed(double[] starts, double[] places, double[] values, bool linesAreColumns)
    {
        int lines = linesAreColumns ? _columns : _rows;
        bool isValid = starts.Length == lines + 1 && starts[0] == 0;
        for (int line = 0; isValid && line < lines; line++)
        {
            isValid = starts[line] <= starts[line + 1] && starts[line + 1] <= Math.Min(places.Length, values.Length);
            for (int entry = (int)starts[line]; isValid && entry < (int)starts[line + 1]; entry++)
            {
                Add(linesAreColumns ? places[entry] : line, linesAreColumns ? line : places[entry], values[entry]);
            }
        }

        if (!isValid)
        {
            throw new ContentException($"{_name} is truncated or damaged: its indices do not fit its entries.");
        }
    }

    public Numbers ToNumbers()
    {
        if ((long)_rows * _columns > LargestInFull && Math.Min(_rows, _columns) > 1)
        {
            return new([], _rows, _columns)
            {
                Sparse = SparseMatrix.FromEntries(
                    _rows,
                    _columns,
                    CollectionsMarshal.AsSpan(_rowIndices),
                    CollectionsMarshal.AsSpan(_columnIndices),
                    CollectionsMarshal.AsSpan(_values)),
            };
        }

        double[] values = new double[_rows * _columns];
        for (int entry = 0; entry < _values.Count; entry++)
        {
            values[_rowIndices[entry] + (_columnIndices[entry] * _rows)] += _values[entry];
        }

        return new(values, _rows, _columns, MatrixLayout.ColumnMajor);
    }

    private static bool IsIndex(double index, int count) => double.IsInteger(index) && index >= 0 && index < count;
}
