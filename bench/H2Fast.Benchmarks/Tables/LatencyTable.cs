using System.Diagnostics;
using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Plants;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>What a control loop needs to know: the slowest re-solves, and how well a deadline is kept.</summary>
internal static class LatencyTable
{
    private static readonly double[] LimitFractions = [0.25, 0.5, 0.75];

    public static void Print(RunOptions options)
    {
        int count = options.IsSmoke ? 200 : 100_000, trials = options.IsSmoke ? 3 : 101;
        Heading("Latency", $"{count:N0} solves on one thread, each timed on its own with the 1% change of A before it. The maximum includes whatever the operating system did meanwhile.");
        Header("Case", "Start", "p50", "p99", "p99.9", "Maximum", "Bytes allocated");
        foreach (string name in options.CasesOr(["thermal-1"], ["thermal-1"]))
        {
            PrintPercentiles(options, name, count, warm: true);
            PrintPercentiles(options, name, count, warm: false);
        }

        Heading("Time limits", $"{trials} cold solves for each limit, at a quarter, a half and three quarters of a whole solve. The overrun is the caller's wait beyond the limit. "
            + "The target holds if no solve ended more than one iteration after its limit, and the median overrun is within the longest iteration of a whole solve.");
        Header("Case", "Limit", "Median overrun", "Largest", "Longest iteration", "Median overrun, iterations", "Most iterations past the limit", "Target", "Gains feasible and stable");
        foreach (BenchCase plant in options.CasesOr(["thermal-1", "grid-36", "grid-100"], ["grid-16"]).Select(BenchCase.Load))
        {
            List<double> ends = new(1000);
            SolverOptions recording = new() { Threads = 1, Progress = iteration => ends.Add(iteration.Seconds) };
            using ColdSolve whole = new(plant.Plant, recording);
            double seconds = Race.Medians(options, Contender.Of(() => Run(whole, ends)))[0];
            double longest = Race.Median(Enumerable.Range(0, trials).Select(_ =>
            {
                Run(whole, ends);
                return ends.Zip(ends.Prepend(0), (end, start) => end - start).Max();
            }));
            foreach (double fraction in LimitFractions)
            {
                PrintOverrun(plant, recording with { TimeLimit = TimeSpan.FromSeconds(fraction * seconds) }, ends, trials, longest);
            }
        }
    }

    private static void PrintPercentiles(RunOptions options, string name, int count, bool warm)
    {
        using DriftingPlant plant = new(name);
        Race.WarmUp(options, Contender.Of(() => plant.Step(warm)));
        double[] times = new double[count];
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int index = 0; index < count; index++)
        {
            long began = Stopwatch.GetTimestamp();
            plant.Step(warm);
            times[index] = Clock.SecondsSince(began);
        }

        long bytes = GC.GetAllocatedBytesForCurrentThread() - before;
        Array.Sort(times);
        string Percentile(double fraction) => Time(times[(int)Math.Ceiling(fraction * count) - 1]);
        Row(plant.Name, warm ? "warm" : "cold", Percentile(0.5), Percentile(0.99), Percentile(0.999), Time(times[^1]), bytes);
    }

    private static void PrintOverrun(BenchCase plant, SolverOptions limited, List<double> ends, int trials, double longestIteration)
    {
        using ColdSolve solve = new(plant.Plant, limited);
        double limit = limited.TimeLimit!.Value.TotalSeconds;
        List<double> overruns = [];
        List<double[,]> gains = [];
        int mostLate = 0;
        Run(solve, ends);
        for (int trial = 0; trial < trials; trial++)
        {
            overruns.Add(Math.Max(0, Run(solve, ends) - limit));
            mostLate = Math.Max(mostLate, ends.Count(end => end > limit));
            gains.Add((double[,])solve.Gain.Clone());
        }

        int usable = gains.Count(gain => H2.Check(plant.Plant, gain) is { IsFeasible: true, IsStable: true });
        double median = Race.Median(overruns);
        Row(plant.Name, Time(limit), Time(median), Time(overruns.Max()), Time(longestIteration), Figure(median / longestIteration), mostLate,
            Verdict("≤ 1", mostLate <= 1 && median <= longestIteration), Verdict($"{usable} of {trials}", usable == trials));
    }

    /// <summary>Returns the caller's wait, and leaves in <paramref name="ends"/> the time at which each iteration ended.</summary>
    private static double Run(ColdSolve solve, List<double> ends)
    {
        ends.Clear();
        long began = Stopwatch.GetTimestamp();
        solve.Run();
        return Clock.SecondsSince(began);
    }
}
