namespace H2Fast.LinearAlgebra;

/// <summary>Householder reduction to H = QᵀAQ, which is zero below its subdiagonal.</summary>
internal static class Hessenberg
{
    private const int PanelWidth = 24, SmallestBlocked = 64;

    /// <summary>Overwrites A with H, and writes Q, whose first row and column are those of I.</summary>
    public static void Reduce(Compute compute, Matrix a, Matrix q)
    {
        int n = a.Rows, column = 0;
        using Workspace.Scope scope = compute.Scratch.Enter();
        Span<double> scales = compute.Scratch.Vector<double>(n), buffer = compute.Scratch.Vector<double>(n);
        for (; n - column >= SmallestBlocked; column += PanelWidth)
        {
            ReducePanel(compute, a, column, scales);
        }

        for (; column < n - 2; column++)
        {
            Span<double> v = a.Column(column)[(column + 1)..];
            double scale = scales[column] = Householder.Make(v, out double image);
            if (scale != 0)
            {
                Householder.ApplyRight(compute.Vectors, a.Block(0, column + 1, n, v.Length), v, scale, buffer);
                Matrix trailing = a.Block(column + 1, column + 1, v.Length, v.Length);
                Householder.ApplyLeft(compute.Vectors, trailing, v, scale, buffer);
            }

            v[0] = image;
        }

        Householder.Form(compute, a, scales, q);
        for (column = 0; column < n - 2; column++)
        {
            a.Column(column)[(column + 2)..].Clear();
        }
    }

    // The panel's reflectors multiply to I − WVᵀ.
    // With Y = AW, the matrix stands for (I − VWᵀ)(A − YVᵀ) until the panel ends.
    private static void ReducePanel(Compute compute, Matrix a, int first, Span<double> scales)
    {
        VectorKernels vectors = compute.Vectors;
        int top = first + 1, rows = a.Rows - top, rest = rows - PanelWidth + 1;
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix v = compute.Scratch.Matrix(rows, PanelWidth);
        Matrix w = compute.Scratch.Matrix(rows, PanelWidth);
        Matrix y = compute.Scratch.Matrix(rows, PanelWidth);
        Span<double> buffer = stackalloc double[PanelWidth];
        for (int done = 0; done < PanelWidth; done++)
        {
            Span<double> entries = a.Column(first + done)[top..], weights = buffer[..done];
            vectors.AddProduct(entries, -1, y.FirstColumns(done), Householder.Row(v, done - 1, weights));
            vectors.TransposedProduct(weights, w.FirstColumns(done), entries);
            vectors.AddProduct(entries, -1, v.FirstColumns(done), weights);

            double scale = scales[first + done] = Householder.Make(entries[done..], out double image);
            entries[done..].CopyTo(v.Column(done)[done..]);
            entries[done] = image;
            if (scale != 0)
            {
                Householder.Extend(vectors, v, w, done, scale, weights);
                Matrix unreduced = a.Block(top, top + done, rows, rows - done);
                ProductJob job = new(y.Column(done), scale, unreduced, v.Column(done)[done..]);
                compute.Parallel(ref job, compute.PartsFor(30.0 * rows * rows));
                vectors.AddProduct(y.Column(done), -scale, y.FirstColumns(done), weights);
            }
        }

        Matrix above = a.Block(0, top, top, rows), aboveTimesW = compute.Scratch.Uninitialised<double>(top, PanelWidth);
        compute.Multiply(aboveTimesW, above, w);
        compute.Multiply(above, aboveTimesW, v, Product.TransposeB, -1, 1);
        Matrix trailing = a.Block(top, first + PanelWidth, rows, rest);
        compute.Multiply(trailing, y, v.Block(PanelWidth - 1, 0, rest, PanelWidth), Product.TransposeB, -1, 1);
        Householder.SubtractProjection(compute, trailing, v, w);
    }

    /// <summary>y += αAx, split by rows.</summary>
    private readonly ref struct ProductJob(Span<double> y, double alpha, Matrix a, ReadOnlySpan<double> x)
        : IParallelJob
    {
        private readonly Span<double> _y = y;
        private readonly ReadOnlySpan<double> _x = x;

        public void Run(Compute worker, int part, int parts)
        {
            int first = Boundary(part, parts), end = Boundary(part + 1, parts);
            worker.Vectors.AddProduct(_y[first..end], alpha, a.Block(first, 0, end - first, a.Columns), _x);
        }

        private int Boundary(int part, int parts) => part == parts ? a.Rows : (a.Rows * part / parts) & ~7;
    }
}
