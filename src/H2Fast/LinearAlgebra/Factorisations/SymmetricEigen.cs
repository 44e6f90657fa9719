namespace H2Fast.LinearAlgebra;

/// <summary>
/// All eigenvalues and eigenvectors of a symmetric matrix, by tridiagonalisation and the QR iteration.
/// </summary>
internal static class SymmetricEigen
{
    // A band of this many rows stays in cache while a whole log of sweeps passes over it.
    private const int Band = 32;

    public static bool Factor(Compute compute, Matrix a, Span<double> values)
    {
        int n = a.Rows;
        using Workspace.Scope scope = compute.Scratch.Enter();
        Tridiagonal reduced = new(compute.Scratch, n);
        Matrix basis = compute.Scratch.Uninitialised<double>(n, n);
        compute.Tridiagonalise(a, reduced);
        Householder.Form(compute, a, reduced.ReflectorScales, basis);

        // Each band is stored on its own, so that the rotations walk through memory in order.
        Matrix bands = compute.Scratch.Uninitialised<double>(Band, n * ((n + Band - 1) / Band));
        for (int row = 0; row < n; row += Band)
        {
            basis.Block(row, 0, Math.Min(Band, n - row), n).CopyTo(BandAt(bands, row, n));
        }

        TridiagonalQr iteration = new(reduced);
        RotationLog log = new(compute.Scratch, n);
        while (!iteration.IsDone)
        {
            if (!iteration.Advance(ref log))
            {
                return false;
            }

            RotationJob job = new(log, bands, n);
            compute.Parallel(ref job, compute.PartsFor(4.0 * log.Count * n * n));
        }

        Span<int> order = compute.Scratch.Vector<int>(n);
        for (int index = 0; index < n; index++)
        {
            (values[index], order[index]) = (iteration.Eigenvalue(index), index);
        }

        values.Sort(order);
        for (int row = 0; row < n; row += Band)
        {
            for (int column = 0; column < n; column++)
            {
                BandAt(bands, row, n).Column(order[column]).CopyTo(a.Column(column)[row..]);
            }
        }

        return true;
    }

    private static Matrix BandAt(in Matrix bands, int row, int n) =>
        bands.Block(0, row / Band * n, Math.Min(Band, n - row), n);

    private readonly ref struct RotationJob(RotationLog log, Matrix bands, int n) : IParallelJob
    {
        private readonly RotationLog _log = log;

        public void Run(Compute worker, int part, int parts)
        {
            for (int row = part * Band; row < n; row += parts * Band)
            {
                _log.ApplyToColumns(worker.Vectors, BandAt(bands, row, n));
            }
        }
    }
}
