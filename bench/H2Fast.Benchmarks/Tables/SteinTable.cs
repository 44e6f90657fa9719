using System.Runtime.InteropServices;
using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Native;
using H2Fast.Benchmarks.Peers;
using H2Fast.Benchmarks.Plants;
using static H2Fast.Benchmarks.Measuring.Markdown;
using static H2Fast.Benchmarks.Plants.RandomMatrices;

namespace H2Fast.Benchmarks.Tables;

/// <summary>The public Stein solver against SLICOT and SciPy.</summary>
internal static class SteinTable
{
    private const int SmallestWithGivenTarget = 256;
    private const int BatchedSize = 40;

    public static void Print(RunOptions options)
    {
        using IDisposable limit = OpenBlas.UseThreads(1);
        Heading("Stein equations", "`SteinSolver` on AXAᵀ − X + Q = 0 with a dense, compartmental A, on one thread and with its input checks. "
            + $"The peers and the `auto` back end run on {OpenBlas.Description}. Speed is SB03MD's time over that of `auto`.");
        Slicot.Require();
        MissingTools missing = new();
        using PeerProcess? scipy = options.Skip.Contains("scipy") ? null : missing.Find(() => PeerProcess.SciPy("scipy_stein.py"));
        Header("Schur form included, n", "auto", "managed", "SB03MD", "SciPy", "Speed", "Target");
        object[][] givenRows = [.. options.SizesOr([4, 16, 64, 256, 1024], [4, 16]).Select(size => PrintIncluded(options, size, scipy))];
        Header("Schur form given, n", "auto", "SB03MD", "Speed", "Target");
        Array.ForEach(givenRows, Row);
        PrintBatched(options, count: options.IsSmoke ? 8 : 64);
        missing.Report();
    }

    /// <summary>Returns the row with the Schur form given, which is timed here while both solvers hold theirs.</summary>
    private static object[] PrintIncluded(RunOptions options, int size, PeerProcess? scipy)
    {
        using RandomMatrices matrices = new(size);
        using SteinSolver auto = new(size, threads: 1), managed = new(size, Backend.Managed, threads: 1);
        Matrix a = matrices.Compartmental(), q = matrices.Symmetric(), theirs = matrices.Zero();
        double[] flatA = Flatten(a), flatQ = Flatten(q), x = new double[size * size];
        Slicot slicot = new(size, matrices.Memory);
        void SolveAgain(SteinSolver solver) => solver.SolveInto(new(flatQ, size, size, MatrixLayout.ColumnMajor), new(x, size, size));
        Contender Whole(SteinSolver solver) => Contender.Of(() =>
        {
            solver.Factor(new(flatA, size, size, MatrixLayout.ColumnMajor));
            SolveAgain(solver);
        });

        string path = Path.Combine(Folders.Artifacts, Path.GetRandomFileName());
        try
        {
            File.WriteAllBytes(path, MemoryMarshal.AsBytes<double>([.. flatA, .. flatQ]));
            double[] times = Race.Medians(options, Whole(auto), Whole(managed), Contender.Native(() => slicot.Solve(a, q, theirs)), SciPy(scipy, path, x, size));
            RequireAgreement("SB03MD", x, Flatten(theirs));
            Row([size, .. times.Select(Time), Figure(times[2] / times[0]), AtLeast(times[2] / times[0], 1)]);
        }
        finally
        {
            File.Delete(path);
        }

        double[] given = Race.Medians(options, Contender.Of(() => SolveAgain(auto)), Contender.Native(() => slicot.SolveAgain(q, theirs)));
        RequireAgreement("SB03MD with its Schur form given", x, Flatten(theirs));
        double speed = given[1] / given[0];
        return [size, Time(given[0]), Time(given[1]), Figure(speed), size >= SmallestWithGivenTarget ? AtLeast(speed, 3) : Absent];
    }

    /// <summary>SciPy's last column is held to ours, which an earlier contender has left in <paramref name="x"/>.</summary>
    private static Contender? SciPy(PeerProcess? scipy, string path, double[] x, int size) => scipy is null ? null : new(repeats =>
    {
        double[] reply = scipy.Ask(TimeSpan.FromMinutes(10), repeats, path) ?? throw new BenchmarkException($"SciPy gave no answer in ten minutes at n = {size}.");
        RequireAgreement("SciPy", x.AsSpan(^size..), reply.AsSpan(1));
        return reply[0];
    }, IsJitted: false);

    private static void PrintBatched(RunOptions options, int count)
    {
        using RandomMatrices matrices = new(BatchedSize);
        using SteinSolver solver = new(BatchedSize, threads: 1);
        Matrix a = matrices.Compartmental();
        (Matrix Q, Matrix X)[] equations = [.. Enumerable.Range(0, count).Select(_ => (matrices.Symmetric(), matrices.Zero()))];
        double[] sources = [.. equations.SelectMany(equation => Flatten(equation.Q))], solutions = new double[sources.Length];
        Slicot slicot = new(BatchedSize, matrices.Memory);
        slicot.Solve(a, equations[0].Q, equations[0].X);
        solver.Factor(new(Flatten(a), BatchedSize, BatchedSize, MatrixLayout.ColumnMajor));
        double[] times = Race.Medians(options,
            Contender.Of(() => solver.SolveBatch(sources, solutions)),
            Contender.Native(() => Array.ForEach(equations, equation => slicot.SolveAgain(equation.Q, equation.X))));
        RequireAgreement("SB03MD on a batch", solutions, [.. equations.SelectMany(equation => Flatten(equation.X))]);
        Header($"Batch of {count}, Schur form given, n", "auto, for each Q", "SB03MD, for each Q", "Speed", "Target");
        Row(BatchedSize, Time(times[0] / count), Time(times[1] / count), Figure(times[1] / times[0]), AtLeast(times[1] / times[0], 10));
    }
}
