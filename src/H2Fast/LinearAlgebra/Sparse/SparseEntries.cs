using System.Runtime.InteropServices;

namespace H2Fast.LinearAlgebra;

/// <summary>Collects entries in any order for a <see cref="SparseMatrix"/>. Repeated ones are added.</summary>
internal sealed class SparseEntries(int rows, int columns)
{
    private readonly List<int> _rows = [], _columns = [];
    private readonly List<double> _values = [];

    public void Add(int row, int column, double value)
    {
        if (value != 0)
        {
            _rows.Add(row);
            _columns.Add(column);
            _values.Add(value);
        }
    }

    public SparseMatrix ToMatrix() => SparseMatrix.FromEntries(
        rows,
        columns,
        CollectionsMarshal.AsSpan(_rows),
        CollectionsMarshal.AsSpan(_columns),
        CollectionsMarshal.AsSpan(_values));
}
