using CsCheck;
using H2Fast.LinearAlgebra;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.LinearAlgebra;

/// <summary>A compute context and its memory, with conversions to and from Math.NET, which is the independent check.</summary>
internal sealed class KernelRig(string backend = "managed", VectorWidth width = VectorWidth.Auto, int threads = 1, bool profile = false) : IDisposable
{
    public Compute Compute { get; } = new(TestBackends.Get(backend), width, threads, profile);

    public Workspace Memory { get; } = new();

    /// <summary>Uniform on (−1, 1).</summary>
    public static Dense Random(int rows, int columns, int seed)
    {
        Random random = new(seed);
        return Dense.Build.Dense(rows, columns, (_, _) => (2 * random.NextDouble()) - 1);
    }

    public static Dense RandomSymmetric(int n, int seed) => Random(n, n, seed) + Random(n, n, seed).Transpose();

    /// <summary>Mostly complex eigenvalues, with a spectral radius near 0.6 and certainly below 1.</summary>
    public static Dense RandomStable(int n, int seed) => Random(n, n, seed) * (0.95 / Random(n, n, seed).L2Norm());

    /// <summary>The same cases on every run, where CsCheck's own seed fixes only the first.</summary>
    public static IEnumerable<T> Cases<T>(Gen<T> generator, int count)
    {
        PCG random = new(1, 1);
        return Enumerable.Range(0, count).Select(index => generator.Generate(random, null, out _));
    }

    public static Dense Identity(int n) => Dense.Build.DenseIdentity(n);

    public static Dense CyclicShift(int n) => Dense.Build.Dense(n, n, (row, column) => row == (column + 1) % n ? 1 : 0);

    public static Dense Read(Matrix view) => Dense.Build.Dense(view.Rows, view.Columns, (row, column) => view[row, column]);

    public static double Largest(Dense a) => a.Enumerate().Aggregate(0.0, (largest, entry) => Math.Max(largest, Math.Abs(entry)));

    /// <summary>Entry by entry, relative to the largest expected entry.</summary>
    public static void AssertClose(Dense expected, Dense actual, double tolerance) =>
        Assert.InRange(Largest(expected - actual), 0, tolerance * Largest(expected));

    /// <summary>The bytes that this thread allocates in a repeat of the work.</summary>
    public static long Allocation(Action work)
    {
        work();
        long before = GC.GetAllocatedBytesForCurrentThread();
        work();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }

    public Matrix Place(Dense source)
    {
        Matrix view = Memory.Matrix(source.RowCount, source.ColumnCount);
        view.CopyFrom(source.ToColumnMajorArray());
        return view;
    }

    public void Dispose()
    {
        Compute.Dispose();
        Memory.Dispose();
    }
}
