using System.Diagnostics;
using System.Runtime;

namespace H2Fast.Cli.Commands;

/// <summary>The times of repeated cold solves, in rising order, and what one of them allocates.</summary>
internal sealed record Timing(double[] Seconds, long AllocatedBytes)
{
    public double Median => (Seconds[(Seconds.Length - 1) / 2] + Seconds[Seconds.Length / 2]) / 2;
}

/// <summary>The kernels' totals over some solves, the slowest first, and the time that those solves took.</summary>
internal sealed record KernelSplit(IReadOnlyList<KernelTime> Kernels, int Solves, double Seconds)
{
    /// <summary>The share of the time that has a name: "other" is whatever ran outside every kernel.</summary>
    public double AccountedShare => Kernels.Where(kernel => kernel.Name != "other").Sum(kernel => kernel.Seconds) / Seconds;

    public static double? Gigaflops(KernelTime kernel) => kernel is { Flops: > 0, Seconds: > 0 } ? kernel.Flops / kernel.Seconds / 1e9 : null;
}

/// <summary>Times cold solves on warmed-up code. The clocks around kernels cost time, so they run in a pass of their own.</summary>
internal sealed class SolveTimer(Job job, int? requestedRepeats)
{
    private readonly double[,] _gain = new double[job.Problem.Designed.InputCount, job.Problem.Designed.StateCount];

    private bool IsCancelled => job.Cancellation.IsCancellationRequested;

    /// <summary>Null if cancelled before one solve was timed.</summary>
    public Timing? MeasureTime()
    {
        using Solver solver = NewSolver(profile: false);
        Action solve = job.Options.Starts == 1
            ? () => SolveCold(solver)
            : () => H2.Solve(job.Problem.Designed, job.Options, job.Problem.Start, job.Cancellation);
        double[] seconds = new double[WarmUp(solve)];
        long before = GC.GetTotalAllocatedBytes(precise: true);
        int done = Repeat(solve, seconds);
        long allocated = GC.GetTotalAllocatedBytes(precise: true) - before;
        return done == 0 ? null : new Timing([.. seconds.Take(done).Order()], allocated / done);
    }

    /// <summary>Null if cancelled.</summary>
    public KernelSplit? MeasureKernels()
    {
        using Solver solver = NewSolver(profile: true);
        Action solve = () => SolveCold(solver);
        double[] seconds = new double[WarmUp(solve)];
        solver.TakeProfile();
        Repeat(solve, seconds);
        return IsCancelled
            ? null
            : new KernelSplit([.. solver.TakeProfile().Where(kernel => kernel.Calls > 0).OrderByDescending(kernel => kernel.Seconds)], seconds.Length, seconds.Sum());
    }

    private static double SecondsSince(long timestamp) => (double)(Stopwatch.GetTimestamp() - timestamp) / Stopwatch.Frequency;

    private Solver NewSolver(bool profile) =>
        new(job.Problem.Designed.StateCount, job.Problem.Designed.InputCount, job.Options with { Profile = profile, Starts = 1 });

    private void SolveCold(Solver solver)
    {
        solver.Reset();
        if (job.Problem.Start is { } start)
        {
            solver.SetStart(start);
        }

        solver.Solve(job.Problem.Designed, _gain, job.Cancellation);
    }

    /// <summary>Solves until the JIT has gone quiet, and returns how many solves to time.</summary>
    private int WarmUp(Action solve)
    {
        // The runtime optimises a method after a 0.1 s pause in compiling and 30 more calls. In a solve long
        // enough to fill a second with fewer, a method called so seldom does not matter.
        const double QuietSeconds = 0.3, CapSeconds = 5;
        const int QuietSolves = 40;
        long began = Stopwatch.GetTimestamp(), quietSince = began, compiled = -1;
        double fastest = double.MaxValue;
        for (int quiet = 0; !IsCancelled && SecondsSince(began) < CapSeconds; quiet++)
        {
            long solveBegan = Stopwatch.GetTimestamp();
            solve();
            fastest = Math.Min(fastest, SecondsSince(solveBegan));
            if (JitInfo.GetCompiledMethodCount() != compiled)
            {
                (compiled, quietSince, quiet) = (JitInfo.GetCompiledMethodCount(), Stopwatch.GetTimestamp(), 0);
            }
            else if (SecondsSince(quietSince) > (quiet >= QuietSolves ? QuietSeconds : 1))
            {
                break;
            }
        }

        return requestedRepeats ?? (int)Math.Clamp(0.5 / fastest, 3, 10_000);
    }

    /// <summary>Fills <paramref name="seconds"/>, and returns how many solves ran to their end.</summary>
    private int Repeat(Action solve, double[] seconds)
    {
        for (int index = 0; index < seconds.Length; index++)
        {
            long began = Stopwatch.GetTimestamp();
            solve();
            seconds[index] = SecondsSince(began);
            if (IsCancelled)
            {
                return index;
            }
        }

        return seconds.Length;
    }
}
