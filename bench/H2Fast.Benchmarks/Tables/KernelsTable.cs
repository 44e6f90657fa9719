using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Native;
using H2Fast.Benchmarks.Plants;
using H2Fast.LinearAlgebra;
using static H2Fast.Benchmarks.Measuring.Markdown;
using static H2Fast.Benchmarks.Plants.RandomMatrices;

namespace H2Fast.Benchmarks.Tables;

/// <summary>The managed kernels against OpenBLAS's.</summary>
internal static class KernelsTable
{
    // Below this size the cost of a native call matters, and the managed GEMM must win outright.
    private const int SmallestWithShareTarget = 32;

    public static void Print(RunOptions options)
    {
        using IDisposable limit = OpenBlas.UseThreads(1);
        using Compute compute = new(Backend.Managed);
        Heading("Kernels", $"The managed kernels against {OpenBlas.Description}, on one thread and random square matrices. Speed is OpenBLAS's time over the managed time.");
        Header("GEMM, n", "Managed", "GFLOP/s", "OpenBLAS", "GFLOP/s", "Speed", "Target");
        foreach (int size in options.SizesOr([4, 8, 16, 24, 32, 40, 64, 100, 128, 256, 512, 1024], [4, 32]))
        {
            PrintGemm(options, compute, size);
        }

        Header("n", "Managed Schur", "dgees", "Speed", "Managed symmetric eigen", "dsyevd", "Speed");
        foreach (int size in options.SizesOr([4, 16, 64, 256, 1024], [16]))
        {
            using RandomMatrices matrices = new(size);
            Row([size, .. Cells(TimeSchur(options, compute, matrices)), .. Cells(TimeEigen(options, compute, matrices, size))]);
        }
    }

    private static string[] Cells(double[] times) => [Time(times[0]), Time(times[1]), Figure(times[1] / times[0])];

    private static void PrintGemm(RunOptions options, Compute compute, int size)
    {
        using RandomMatrices matrices = new(size);
        Matrix a = matrices.General(), b = matrices.General(), ours = matrices.Zero(), theirs = matrices.Zero();

        // The native call's wrapper is managed code too, and at these sizes its compilation shows.
        double[] times = Race.Medians(options, Contender.Of(() => compute.Multiply(ours, a, b)), Contender.Of(OpenBlas.Multiply(theirs, a, b)));
        RequireAgreement("GEMM", Flatten(ours), Flatten(theirs));
        double gigaflops = 2e-9 * size * size * size, speed = times[1] / times[0];
        Row(size, Time(times[0]), Figure(gigaflops / times[0]), Time(times[1]), Figure(gigaflops / times[1]), Figure(speed), AtLeast(speed, size < SmallestWithShareTarget ? 1 : 0.8));
    }

    private static double[] TimeSchur(RunOptions options, Compute compute, RandomMatrices matrices)
    {
        Matrix source = matrices.General(), form = matrices.Zero(), vectors = matrices.Zero(), left = matrices.Zero(), right = matrices.Zero();
        Contender managed = Contender.Of(() =>
        {
            source.CopyTo(form);
            compute.Schur(form, vectors);
        });
        double[] times = Race.Medians(options, managed, Contender.Native(OpenBlas.Schur(source, matrices.Zero(), matrices.Zero(), matrices.Memory)));

        // A Schur form is not unique, so ours is held to AU = UT instead of to OpenBLAS's.
        OpenBlas.Multiply(left, source, vectors)();
        OpenBlas.Multiply(right, vectors, form)();
        RequireAgreement("Schur", Flatten(left), Flatten(right));
        return times;
    }

    private static double[] TimeEigen(RunOptions options, Compute compute, RandomMatrices matrices, int size)
    {
        Matrix source = matrices.Symmetric(), vectors = matrices.Zero(), ours = matrices.Memory.Matrix(size, 1), theirs = matrices.Memory.Matrix(size, 1);
        Contender managed = Contender.Of(() =>
        {
            source.CopyTo(vectors);
            compute.SymmetricEigen(vectors, ours.Column(0));
        });
        double[] times = Race.Medians(options, managed, Contender.Native(OpenBlas.SymmetricEigen(source, theirs, matrices.Memory)));
        RequireAgreement("Symmetric eigen", ours.Column(0), theirs.Column(0));
        return times;
    }
}
