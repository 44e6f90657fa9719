namespace H2Fast.LinearAlgebra;

/// <summary>
/// A symmetric tridiagonal matrix, and the τ of each reflector that led to it. All three have the matrix's size.
/// </summary>
internal readonly ref struct Tridiagonal(Workspace memory, int size)
{
    public Span<double> Diagonal { get; } = memory.Vector<double>(size);

    /// <summary>Entry i joins rows i and i + 1.</summary>
    public Span<double> Beside { get; } = memory.Vector<double>(size);

    public Span<double> ReflectorScales { get; } = memory.Vector<double>(size);
}

/// <summary>
/// Householder reduction of a symmetric matrix. Within a panel the matrix stands for A − VWᵀ − WVᵀ, so half of the work
/// is in GEMM; the other half reads the lower triangle once a column.
/// </summary>
internal static class Tridiagonalisation
{
    private const int PanelWidth = 24;

    public static void Reduce(Compute compute, Matrix a, Tridiagonal result)
    {
        int n = a.Rows;
        double scale = Householder.SafeScale(compute.Vectors.LargestInLowerTriangle(a));
        if (scale != 1)
        {
            Entrywise.Scale(a, scale);
        }

        // The pairs (v, w) and (w, v) lie side by side, so that one product makes both corrections.
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix pairs = compute.Scratch.Matrix(n, 2 * PanelWidth), swapped = compute.Scratch.Matrix(n, 2 * PanelWidth);
        Matrix sums = compute.Scratch.Matrix(n, compute.PartsFor(ProductCost(n)));
        for (int first = 0; first < n; first += PanelWidth)
        {
            int end = Math.Min(n, first + PanelWidth), rest = n - end, depth = 2 * (end - first);
            for (int column = first; column < end; column++)
            {
                ReduceColumn(compute, a, column, pairs.FirstColumns(2 * (column - first + 1)), swapped, sums, result);
            }

            compute.Multiply(
                a.Block(end, end, rest, rest),
                pairs.Block(end, 0, rest, depth),
                swapped.Block(end, 0, rest, depth),
                Product.TransposeB | Product.Lower,
                -1,
                1);
        }

        Entrywise.Scale(result.Diagonal, 1 / scale);
        Entrywise.Scale(result.Beside, 1 / scale);
    }

    // In GEMM-speed operations, and weighted up because a split also keeps more of the matrix in each core's cache.
    private static double ProductCost(int size) => 30.0 * size * size;

    private static void ReduceColumn(
        Compute compute, Matrix a, int column, Matrix pairs, Matrix swapped, Matrix sums, Tridiagonal result)
    {
        VectorKernels vectors = compute.Vectors;
        int done = pairs.Columns - 2, next = column + 1, rest = a.Rows - next;
        Span<double> weights = stackalloc double[done];
        Matrix earlier = pairs.Block(column, 0, rest + 1, done);
        vectors.AddProduct(a.Column(column)[column..], -1, earlier, Householder.Row(swapped, column, weights));
        result.Diagonal[column] = a[column, column];
        if (rest == 0)
        {
            return;
        }

        double scale = Householder.Make(a.Column(column)[next..], out result.Beside[column]);
        result.ReflectorScales[column] = scale;
        Span<double> v = pairs.Column(done)[next..], w = pairs.Column(done + 1)[next..];
        a.Column(column)[next..].CopyTo(v);
        w.Clear();
        if (scale != 0)
        {
            ProductJob job = new(a, pairs.Block(0, done, a.Rows, 1), sums, next);
            int parts = compute.PartsFor(ProductCost(rest));
            compute.Parallel(ref job, parts);
            vectors.TransposedProduct(weights, pairs.Block(next, 0, rest, done), v);
            for (int pair = 0; pair < done; pair += 2)
            {
                (weights[pair], weights[pair + 1]) = (weights[pair + 1], weights[pair]);
            }

            vectors.AddProduct(w, -scale, pairs.Block(next, 0, rest, done), weights);
            for (int part = 0; part < parts; part++)
            {
                Entrywise.Add(w, scale, sums.Column(part)[next..]);
            }

            Entrywise.Add(w, -0.5 * scale * Entrywise.Dot(w, v), v);
        }

        w.CopyTo(swapped.Column(done)[next..]);
        v.CopyTo(swapped.Column(done + 1)[next..]);
    }

    /// <summary>
    /// Each part multiplies an equal area of the triangle that starts at <paramref name="corner"/>
    /// into its own column of sums.
    /// </summary>
    private readonly struct ProductJob(Matrix a, Matrix v, Matrix sums, int corner) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts)
        {
            int first = Boundary(part, parts), end = Boundary(part + 1, parts);
            sums.Column(part)[corner..].Clear();
            worker.Vectors.AddSymmetricProduct(
                sums.Column(part)[first..], a.Block(first, first, a.Rows - first, end - first), v.Column(0)[first..]);
        }

        private int Boundary(int part, int parts) => part == parts
            ? a.Rows
            : corner + ((int)((a.Rows - corner) * (1 - Math.Sqrt(1 - ((double)part / parts)))) & ~3);
    }
}
