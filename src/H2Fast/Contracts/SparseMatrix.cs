namespace H2Fast;

/// <summary>
/// An immutable matrix in compressed columns, counted from 0. It serves wherever a matrix is asked for.
/// </summary>
public sealed class SparseMatrix
{
    private readonly int[] _starts, _rows;
    private readonly double[] _values;

    /// <summary>Copies compressed columns. Rows may come in any order, and repeated entries are added.</summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="columnStarts">Where each column's entries begin, and last their number.</param>
    /// <param name="rowIndices">Each entry's row.</param>
    /// <param name="values">Each entry's value.</param>
    /// <exception cref="ArgumentException">A length is wrong, or an entry is outside the matrix.</exception>
    public SparseMatrix(
        int rows,
        int columns,
        ReadOnlySpan<int> columnStarts,
        ReadOnlySpan<int> rowIndices,
        ReadOnlySpan<double> values)
        : this(FromEntries(rows, columns, rowIndices, Expand(columnStarts, columns, values.Length), values))
    {
    }

    /// <summary>Takes over arrays whose rows ascend within each column.</summary>
    internal SparseMatrix(int rows, int[] starts, int[] rowIndices, double[] values)
    {
        Rows = rows;
        _starts = starts;
        _rows = rowIndices;
        _values = values;
    }

    private SparseMatrix(SparseMatrix built)
        : this(built.Rows, built._starts, built._rows, built._values)
    {
    }

    /// <summary>The number of rows.</summary>
    public int Rows { get; }

    /// <summary>The number of columns.</summary>
    public int Columns => _starts.Length - 1;

    /// <summary>Where each column's entries begin, and last their number.</summary>
    public ReadOnlySpan<int> ColumnStarts => _starts;

    /// <summary>Each entry's row. They ascend within a column.</summary>
    public ReadOnlySpan<int> RowIndices => _rows;

    /// <summary>Each entry's value. None is zero.</summary>
    public ReadOnlySpan<double> Values => _values;

    internal int Count => _values.Length;

    /// <summary>For the library's own matrices, which keep one structure while their values change.</summary>
    internal Span<double> WritableValues => _values;

    /// <summary>One entry.</summary>
    public double this[int row, int column]
    {
        get
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)Rows, nameof(row));
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)column, (uint)Columns, nameof(column));
            return PositionOf(row, column) is >= 0 and int position ? _values[position] : 0;
        }
    }

    /// <summary>Makes a matrix from entries in any order. Repeated entries are added.</summary>
    /// <exception cref="ArgumentException">The lengths differ, or an entry is outside the matrix.</exception>
    public static SparseMatrix FromEntries(
        int rows,
        int columns,
        ReadOnlySpan<int> rowIndices,
        ReadOnlySpan<int> columnIndices,
        ReadOnlySpan<double> values)
    {
        CheckEntries(rows, columns, rowIndices, columnIndices, values.Length);
        int[] starts = new int[columns + 1];
        foreach (int column in columnIndices)
        {
            starts[column + 1]++;
        }

        for (int column = 0; column < columns; column++)
        {
            starts[column + 1] += starts[column];
        }

        int[] next = starts[..columns], sortedRows = new int[values.Length];
        double[] sortedValues = new double[values.Length];
        for (int entry = 0; entry < values.Length; entry++)
        {
            int position = next[columnIndices[entry]]++;
            sortedRows[position] = rowIndices[entry];
            sortedValues[position] = values[entry];
        }

        int count = Merge(starts, sortedRows, sortedValues);
        Array.Resize(ref sortedRows, count);
        Array.Resize(ref sortedValues, count);
        return new(rows, starts, sortedRows, sortedValues);
    }

    /// <summary>The matrix in full.</summary>
    public double[,] ToArray()
    {
        double[,] array = new double[Rows, Columns];
        for (int column = 0, entry = 0; column < Columns; column++)
        {
            for (; entry < _starts[column + 1]; entry++)
            {
                array[_rows[entry], column] = _values[entry];
            }
        }

        return array;
    }

    internal ReadOnlySpan<int> RowsOf(int column) => _rows.AsSpan(_starts[column].._starts[column + 1]);

    internal ReadOnlySpan<double> ValuesOf(int column) => _values.AsSpan(_starts[column].._starts[column + 1]);

    /// <summary>An entry's place in <see cref="Values"/>; negative if it has none.</summary>
    internal int PositionOf(int row, int column) =>
        Array.BinarySearch(_rows, _starts[column], _starts[column + 1] - _starts[column], row);

    /// <summary>The same structure with other values, among which there may be zeros.</summary>
    internal SparseMatrix With(double[] values) => new(Rows, _starts, _rows, values);

    private static int[] Expand(ReadOnlySpan<int> starts, int columns, int count)
    {
        bool isValid = columns >= 0 && starts.Length - 1 == columns && starts[0] == 0 && starts[^1] == count;
        for (int column = 0; isValid && column < columns; column++)
        {
            isValid = starts[column] <= starts[column + 1];
        }

        if (!isValid)
        {
            throw new ArgumentException(
                $"The column starts must be {columns + 1L} numbers that rise from 0 to the {count} entries.");
        }

        int[] indices = new int[count];
        for (int column = 0; column < columns; column++)
        {
            indices.AsSpan(starts[column]..starts[column + 1]).Fill(column);
        }

        return indices;
    }

    private static void CheckEntries(
        int rows, int columns, ReadOnlySpan<int> rowIndices, ReadOnlySpan<int> columnIndices, int count)
    {
        if (rows < 0 || columns < 0 || columns >= Array.MaxLength)
        {
            throw new ArgumentException($"A matrix cannot be {rows}×{columns}.");
        }

        if (rowIndices.Length != count || columnIndices.Length != count)
        {
            throw new ArgumentException("A sparse matrix needs one row and one column for each of its values.");
        }

        for (int entry = 0; entry < count; entry++)
        {
            if ((uint)rowIndices[entry] >= (uint)rows || (uint)columnIndices[entry] >= (uint)columns)
            {
                throw new ArgumentException(
                    $"Entry ({rowIndices[entry]}, {columnIndices[entry]}) is outside a {rows}×{columns} matrix, "
                    + "whose rows and columns count from 0.");
            }
        }
    }

    /// <summary>Sorts each column, adds its repeated entries and drops its zeros. Returns how many are left.</summary>
    private static int Merge(int[] starts, int[] rows, double[] values)
    {
        int kept = 0;
        for (int column = 0, first = 0; column < starts.Length - 1; column++)
        {
            int end = starts[column + 1];
            rows.AsSpan(first..end).Sort(values.AsSpan(first..end));
            while (first < end)
            {
                int row = rows[first];
                double sum = 0;
                for (; first < end && rows[first] == row; first++)
                {
                    sum += values[first];
                }

                rows[kept] = row;
                values[kept] = sum;
                kept += sum == 0 ? 0 : 1;
            }

            starts[column + 1] = kept;
        }

        return kept;
    }
}
