using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>Reads and assigns a matrix's entries, by row and column or by one index down its columns.</summary>
internal sealed class ScriptIndexing(ScriptScanner scanner, ScriptArithmetic arithmetic)
{
    /// <summary>What end stands for in an index.</summary>
    public static int Extent(Numbers matrix, int position, bool isOnly) =>
        isOnly ? matrix.Values.Length : position == 0 ? matrix.Rows : matrix.Columns;

    /// <param name="matrix">The matrix.</param>
    /// <param name="indices">Null stands for a colon.</param>
    public Numbers Get(Numbers matrix, List<Numbers?> indices)
    {
        int[][] places = Places(matrix, indices);
        if (places.Index().Any(side => Reach(side.Item) > Extent(matrix, side.Index, places.Length == 1)))
        {
            throw scanner.Fault($"an index lies outside a {matrix.Rows}×{matrix.Columns} matrix");
        }

        if (places is [int[] rows, int[] columns])
        {
            return arithmetic.Make(rows.Length, columns.Length, (row, column) => matrix[rows[row], columns[column]]);
        }

        // Entries of a vector lie as the vector does, and any others as the index does.
        int[] flat = places[0];
        bool isVector = matrix.Values.Length != 1 && (matrix.Rows == 1 || matrix.Columns == 1);
        bool isRow = indices[0] is Numbers index && (isVector ? matrix.Rows : index.Rows) == 1;
        return arithmetic.Make(
            isRow ? 1 : flat.Length,
            isRow ? flat.Length : 1,
            (row, column) => matrix[flat[row + column] % matrix.Rows, flat[row + column] / matrix.Rows]);
    }

    /// <summary>Changes the matrix in place, unless it has to grow.</summary>
    public Numbers Set(Numbers matrix, List<Numbers?> indices, Numbers value)
    {
        int[][] places = Places(matrix, indices);
        bool isRow = matrix.Rows == 1 || matrix is { Rows: 0, Columns: 0 };
        (int[] rows, int[] columns) = places switch
        {
            [int[] down, int[] across] => (down, across),
            _ when isRow => ([0], places[0]),
            _ when matrix.Columns == 1 => (places[0], [0]),
            [[int only]] when only < matrix.Values.Length => ([only % matrix.Rows], [only / matrix.Rows]),
            _ => throw scanner.Fault("one index is read only for a vector, or for one entry of a matrix"),
        };
        long count = (long)rows.Length * columns.Length;
        bool areVectors = Math.Min(rows.Length, columns.Length) == 1 && Math.Min(value.Rows, value.Columns) == 1;
        bool fits = value.Values.Length == count && (areVectors || value.Rows == rows.Length);
        if (!fits && value.Values.Length != 1)
        {
            throw scanner.Fault(
                $"the sizes {rows.Length}×{columns.Length} and {value.Rows}×{value.Columns} do not fit");
        }

        arithmetic.Spend(count);
        Numbers result = Grown(matrix, Reach(rows), Reach(columns));
        for (int index = 0; index < count; index++)
        {
            int place = (rows[index / columns.Length] * result.Columns) + columns[index % columns.Length];
            result.Values[place] = value.Values[fits ? index : 0];
        }

        return result;
    }

    private static int Reach(int[] places) => places.Max() + 1;

    private Numbers Grown(Numbers matrix, int rows, int columns) => rows <= matrix.Rows && columns <= matrix.Columns
        ? matrix
        : arithmetic.Make(
            Math.Max(rows, matrix.Rows),
            Math.Max(columns, matrix.Columns),
            (row, column) => row < matrix.Rows && column < matrix.Columns ? matrix[row, column] : 0);

    private int[][] Places(Numbers matrix, List<Numbers?> indices) => indices.Count is 1 or 2
        ? [.. indices.Select((index, position) => Places(index, Extent(matrix, position, indices.Count == 1)))]
        : throw scanner.Fault("a matrix takes one or two indices");

    private int[] Places(Numbers? index, int extent)
    {
        index ??= arithmetic.Make(1, extent, (_, place) => place + 1);
        arithmetic.Spend(index.Values.Length);

        // True and false are held as numbers, so a list of ones may be a mask, which means other entries.
        bool mayBeMask = index.Values.Length > 1 && !index.Values.ContainsAnyExcept(1);
        return !mayBeMask && Math.Min(index.Rows, index.Columns) == 1
            && index.Values.All(value => double.IsInteger(value) && value is >= 1 and <= Limits.Entries)
            ? Array.ConvertAll(index.Values, value => (int)value - 1)
            : throw scanner.Fault("an index is read only as one or more positions, from 1");
    }
}
