using System.Diagnostics;
using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Native;
using H2Fast.Benchmarks.Plants;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>How time and memory grow with the number of states.</summary>
internal static class ScalingTable
{
    private const int GrowthFrom = 400;

    public static void Print(RunOptions options)
    {
        int threads = options.Threads == 0 ? Environment.ProcessorCount : options.Threads, gemmSize = options.IsSmoke ? 64 : 1024;
        using IDisposable limit = OpenBlas.UseThreads(threads);
        using RandomMatrices matrices = new(gemmSize);
        Contender gemm = Contender.Native(OpenBlas.Multiply(matrices.Zero(), matrices.General(), matrices.General()));
        Heading("Scaling", $"Cold solves with Threads = {threads}. A GEMM is one product of size {gemmSize} by {OpenBlas.Description} on the same threads. "
            + "Peak memory is the whole process's so far, and the exponent is that of n from the row above.");
        Header("Case", "n", "m", "Iterations", "Cost", "Time", "GEMMs", "Exponent", "Presolve, %", "Peak memory, MB");
        List<ScalingPoint> points = [];
        foreach (BenchCase plant in options.CasesOr(["grid-16", "grid-36", "grid-64", "grid-100", "grid-196", "grid-400", "grid-676", "grid-1024"], ["grid-9", "grid-25"])
            .Select(BenchCase.Load))
        {
            using ColdSolve solve = new(plant.Plant, new() { Threads = threads });
            double[] times = Race.Medians(options, solve.Contender, AfterItsThreadsSleep(options, gemm));
            using Process self = Process.GetCurrentProcess();
            ScalingPoint point = new(plant.Plant.StateCount, times[0], times[0] / times[1], self.PeakWorkingSet64 / 1e6)
            {
                SolverMegabytes = solve.PeakBytes / 1e6,
            };
            Row(plant.Name, point.States, plant.Plant.InputCount, solve.Last.Iterations, Cost(solve.Last.Cost), Time(point.Seconds), Figure(point.Gemms),
                points.Count > 0 ? Figure(Exponent(points[^1], point)) : Absent, Figure(100 * solve.Last.PresolveSeconds / solve.Last.Seconds), Figure(point.Megabytes));
            points.Add(point);
        }

        ScalingPoint largest = points.MaxBy(point => point.States)!, origin = points.MinBy(point => Math.Abs(point.States - GrowthFrom))!;
        Header($"At n = {largest.States}", "Measured", "Target");
        Row("GEMMs", Figure(largest.Gemms), AtMost(largest.Gemms, 3000));
        Row("Peak memory, MB", Figure(largest.Megabytes), AtMost(largest.Megabytes, 1000));
        Row($"Exponent from n = {origin.States}", Figure(Exponent(origin, largest)), AtMost(Exponent(origin, largest), 3.3));

        List<ScalingPoint> networks = options.Cases.Length > 0 ? [] : NetworkScaling.Measure(options, threads);
        string path = options.Plot ?? Path.Combine(options.IsSmoke || options.Cases.Length > 0 ? Folders.Artifacts : Folders.Docs, "scaling.svg");
        ScalingPlot.Write(path, points, networks, threads);
        Note($"![Solve time and memory against the number of states]({Path.GetRelativePath(Folders.Docs, path)})");
    }

    /// <summary>OpenBLAS's threads spin for a while after a call, and would take a processor from the solve that follows.</summary>
    private static Contender AfterItsThreadsSleep(RunOptions options, Contender gemm) => gemm with
    {
        Time = repeats =>
        {
            double seconds = Race.Median(Enumerable.Range(0, 3).Select(_ => gemm.Time(repeats)));
            Thread.Sleep(options.IsSmoke ? 0 : 150);
            return seconds;
        },
    };

    private static double Exponent(ScalingPoint from, ScalingPoint to) =>
        from.States == to.States ? double.NaN : Math.Log(to.Seconds / from.Seconds) / Math.Log((double)to.States / from.States);
}

internal sealed record ScalingPoint(int States, double Seconds, double Gemms, double Megabytes)
{
    /// <summary>The solver's own peak, without the runtime's and the plant's.</summary>
    public double SolverMegabytes { get; init; }
}
