using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>The columns of a dense or a sparse matrix, to be moved into packs.</summary>
internal readonly struct VectorSet
{
    private readonly Matrix _dense;
    private readonly SparseMatrix? _sparse;

    public VectorSet(Matrix dense) => _dense = dense;

    public VectorSet(SparseMatrix sparse) => _sparse = sparse;

    public int Count => _sparse?.Columns ?? _dense.Columns;

    /// <summary>Fills a pack from this column on, with zeros past the last. Returns the largest magnitude.</summary>
    public double Read(int first, in Matrix pack)
    {
        pack.Flat.Clear();
        double largest = 0;
        for (int lane = 0; lane < Math.Min(pack.Rows, Count - first); lane++)
        {
            ReadOnlySpan<int> rows = _sparse is null ? default : _sparse.RowsOf(first + lane);
            ReadOnlySpan<double> values =
                _sparse is null ? _dense.Column(first + lane) : _sparse.ValuesOf(first + lane);
            for (int entry = 0; entry < values.Length; entry++)
            {
                pack[lane, rows.IsEmpty ? entry : rows[entry]] = values[entry];
                largest = double.MaxNative(largest, Math.Abs(values[entry]));
            }
        }

        return largest;
    }

    /// <summary>The way back: fills a result from this column on, with all of a pack's nodes or only some.</summary>
    public static void Write(in Matrix pack, int first, in Matrix result, int[]? nodes)
    {
        int count = Math.Min(pack.Rows, result.Columns - first);
        if (nodes is null)
        {
            Transposition.Copy(pack.Block(0, 0, count, pack.Columns), result.Block(0, first, result.Rows, count));
            return;
        }

        for (int row = 0; row < nodes.Length; row++)
        {
            result.Block(row, first, 1, count).CopyFrom(pack.Column(nodes[row]));
        }
    }
}
