using System.Numerics;

namespace H2Fast.LinearAlgebra;

/// <summary>Splits a product's columns, or a tall product's rows, among threads in equal shares of the work.</summary>
internal readonly struct GemmJob<T>(
    MatrixView<T> c, MatrixView<T> a, MatrixView<T> b, Product product, double alpha, double beta) : IParallelJob
    where T : unmanaged, INumberBase<T>
{
    // One cache line of floats, so that threads share none.
    private const int Grain = 16;

    public void Run(Compute worker, int part, int parts)
    {
        bool lower = (product & Product.Lower) != 0, byRows = !lower && c.Rows > 2 * c.Columns;
        int length = byRows ? c.Rows : c.Columns;
        int first = Boundary(length, part, parts, lower), end = Boundary(length, part + 1, parts, lower);
        (int row, int rows) = byRows ? (first, end - first) : lower ? (first, c.Rows - first) : (0, c.Rows);
        (int column, int columns) = byRows ? (0, c.Columns) : (first, end - first);
        worker.Multiply(
            c.Block(row, column, rows, columns),
            (product & Product.TransposeA) != 0 ? a.Block(0, row, a.Rows, rows) : a.Block(row, 0, rows, a.Columns),
            (product & Product.TransposeB) != 0
                ? b.Block(column, 0, columns, b.Columns)
                : b.Block(0, column, b.Rows, columns),
            product,
            alpha,
            beta);
    }

    private static int Boundary(int length, int part, int parts, bool lower)
    {
        double share = (double)part / parts;
        return part == parts
            ? length
            : Math.Min(length, Grain * (int)Math.Round(length * (lower ? 1 - Math.Sqrt(1 - share) : share) / Grain));
    }
}
