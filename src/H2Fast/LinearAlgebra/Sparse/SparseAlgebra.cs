namespace H2Fast.LinearAlgebra;

internal readonly record struct SparseEntry(int Row, int Column, double Value);

/// <summary>Whole-matrix operations for setting up, and products with one vector.</summary>
internal static class SparseAlgebra
{
    public static SparseMatrix Zero(int rows, int columns) => new(rows, new int[columns + 1], [], []);

    public static SparseMatrix Diagonal(ReadOnlySpan<double> values)
    {
        int[] indices = [.. Enumerable.Range(0, values.Length)];
        return SparseMatrix.FromEntries(values.Length, values.Length, indices, indices, values);
    }

    public static SparseMatrix Identity(int size, double multiple = 1) =>
        Diagonal(Enumerable.Repeat(multiple, size).ToArray());

    /// <summary>Zero, with every entry stored.</summary>
    public static SparseMatrix Full(int rows, int columns) => new(
        rows,
        [.. Enumerable.Range(0, columns + 1).Select(column => column * rows)],
        [.. Enumerable.Range(0, rows * columns).Select(entry => entry % rows)],
        new double[rows * columns]);

    /// <summary>Some columns of the identity.</summary>
    public static SparseMatrix UnitVectors(int size, int[] columns) =>
        new(size, [.. Enumerable.Range(0, columns.Length + 1)], columns, Array.ConvertAll(columns, _ => 1.0));

    /// <summary>A whole square matrix, with its diagonal stored even where that is zero.</summary>
    public static SparseMatrix WithDiagonal(Matrix square)
    {
        double[] marks = square.Flat.ToArray();
        for (int index = 0; index < square.Rows; index++)
        {
            marks[index * (square.Stride + 1)] = 1;
        }

        SparseMatrix structure = FromColumnMajor(marks, square.Rows, square.Columns);
        return structure.With([.. structure.Entries().Select(entry => square[entry.Row, entry.Column])]);
    }

    /// <summary>A positive entry wherever any of these matrices of one shape stores an entry.</summary>
    public static SparseMatrix Union(params SparseMatrix[] matrices)
    {
        SparseEntries union = new(matrices[0].Rows, matrices[0].Columns);
        foreach ((int row, int column, _) in matrices.SelectMany(Entries))
        {
            union.Add(row, column, 1);
        }

        return union.ToMatrix();
    }

    /// <summary>A whole matrix, whose padding is zero.</summary>
    public static SparseMatrix Of(in Matrix matrix) => FromColumnMajor(matrix.Flat, matrix.Rows, matrix.Columns);

    /// <summary>The columns may be padded with zeros.</summary>
    public static SparseMatrix FromColumnMajor(ReadOnlySpan<double> values, int rows, int columns)
    {
        int[] starts = new int[columns + 1], indices = new int[values.Length - values.Count(0.0)];
        double[] kept = new double[indices.Length];
        for (int column = 0, count = 0; column < columns; column++)
        {
            ReadOnlySpan<double> entries = values.Slice(column * (values.Length / columns), rows);
            for (int row = 0; row < rows; row++)
            {
                if (entries[row] != 0)
                {
                    indices[count] = row;
                    kept[count++] = entries[row];
                }
            }

            starts[column + 1] = count;
        }

        return new(rows, starts, indices, kept);
    }

    public static IEnumerable<SparseEntry> Entries(this SparseMatrix matrix)
    {
        for (int column = 0, position = 0; column < matrix.Columns; column++)
        {
            for (; position < matrix.ColumnStarts[column + 1]; position++)
            {
                yield return new(matrix.RowIndices[position], column, matrix.Values[position]);
            }
        }
    }

    /// <summary>Each entry with a new value. Those that become zero are dropped.</summary>
    public static SparseMatrix Map(this SparseMatrix matrix, Func<SparseEntry, double> value) =>
        new(matrix.Rows, matrix.Columns, matrix.ColumnStarts, matrix.RowIndices, [.. matrix.Entries().Select(value)]);

    public static SparseMatrix Transposed(this SparseMatrix matrix)
    {
        int[] columns = [.. matrix.Entries().Select(entry => entry.Column)];
        return SparseMatrix.FromEntries(matrix.Columns, matrix.Rows, columns, matrix.RowIndices, matrix.Values);
    }

    /// <summary>The columns that pass a test, side by side.</summary>
    public static SparseMatrix ColumnsWhere(this SparseMatrix matrix, Func<int, bool> isKept)
    {
        List<int> starts = [0], rows = [];
        List<double> values = [];
        foreach (int column in Enumerable.Range(0, matrix.Columns).Where(isKept))
        {
            rows.AddRange(matrix.RowsOf(column));
            values.AddRange(matrix.ValuesOf(column));
            starts.Add(rows.Count);
        }

        return new(matrix.Rows, [.. starts], [.. rows], [.. values]);
    }

    /// <summary>target += this, for a column-major target.</summary>
    public static void AddTo(this SparseMatrix matrix, Span<double> target)
    {
        foreach ((int row, int column, double value) in matrix.Entries())
        {
            target[row + (column * matrix.Rows)] += value;
        }
    }

    /// <summary>Writes this into a matrix that is zero.</summary>
    public static void CopyTo(this SparseMatrix matrix, in Matrix target)
    {
        for (int column = 0; column < matrix.Columns; column++)
        {
            matrix.AddColumnTo(column, 1, target.Column(column));
        }
    }

    /// <summary>target += factor·(one column).</summary>
    public static void AddColumnTo(this SparseMatrix matrix, int column, double factor, Span<double> target)
    {
        ReadOnlySpan<int> rows = matrix.RowsOf(column);
        ReadOnlySpan<double> values = matrix.ValuesOf(column);
        for (int entry = 0; entry < rows.Length; entry++)
        {
            target[rows[entry]] += factor * values[entry];
        }
    }

    public static double DotColumn(this SparseMatrix matrix, int column, ReadOnlySpan<double> vector)
    {
        ReadOnlySpan<int> rows = matrix.RowsOf(column);
        ReadOnlySpan<double> values = matrix.ValuesOf(column);
        double sum = 0;
        for (int entry = 0; entry < rows.Length; entry++)
        {
            sum += values[entry] * vector[rows[entry]];
        }

        return sum;
    }

    /// <summary>y += αSx.</summary>
    public static void AddProduct(this SparseMatrix s, double alpha, ReadOnlySpan<double> x, Span<double> y)
    {
        for (int column = 0; column < s.Columns; column++)
        {
            s.AddColumnTo(column, alpha * x[column], y);
        }
    }

    /// <summary>y += αSᵀx.</summary>
    public static void AddTransposedProduct(this SparseMatrix s, double alpha, ReadOnlySpan<double> x, Span<double> y)
    {
        for (int column = 0; column < s.Columns; column++)
        {
            y[column] += alpha * s.DotColumn(column, x);
        }
    }

    /// <summary>
    /// Marks every node with a path to one that is marked already. Entry (i, j) is an arc from j to i.
    /// </summary>
    public static void MarkUpstream(this SparseMatrix arcs, bool[] isMarked)
    {
        SparseMatrix inflows = arcs.Transposed();
        Stack<int> waiting = new(Enumerable.Range(0, isMarked.Length).Where(node => isMarked[node]));
        while (waiting.TryPop(out int target))
        {
            foreach (int source in inflows.RowsOf(target))
            {
                if (!isMarked[source])
                {
                    isMarked[source] = true;
                    waiting.Push(source);
                }
            }
        }
    }
}
