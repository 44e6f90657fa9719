using System.Runtime.InteropServices;

namespace H2Fast.Native;

/// <summary><c>h2fast_matrix</c>: full, or in compressed columns.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly unsafe struct NativeMatrix(
    int rows, int columns, double* values, int* columnStarts = null, int* rowIndices = null)
{
    public readonly int Rows = rows;
    public readonly int Columns = columns;
    public readonly double* Values = values;
    public readonly int* ColumnStarts = columnStarts;
    public readonly int* RowIndices = rowIndices;

    public MatrixSource Read(string name, MatrixLayout layout)
    {
        if (ColumnStarts == null)
        {
            return new(new CallerMatrix(name, Values, Rows, Columns).Values, Rows, Columns, layout);
        }

        if (Rows < 1 || Columns is < 1 or int.MaxValue)
        {
            throw new ArgumentException($"{name} cannot be {Rows}×{Columns}.");
        }

        int count = ColumnStarts[Columns];
        if (count != 0)
        {
            Errors.RequirePointer(Values, $"the values of {name}");
            Errors.RequirePointer(RowIndices, $"the row indices of {name}");
        }

        try
        {
            return new SparseMatrix(
                Rows, Columns, new(ColumnStarts, Columns + 1), new(RowIndices, count), new(Values, count));
        }
        catch (ArgumentException error)
        {
            throw new CallException(Code.InvalidPlant, $"{name} is not in compressed columns. {error.Message}");
        }
    }
}
