using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Plants;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>H2Fast alone on each case: the quick table to run while tuning.</summary>
internal static class CasesTable
{
    private const int SmallestWithPresolveTarget = 30;

    public static void Print(RunOptions options)
    {
        Heading("Cold solves", "One thread, on a kept solver that is reset before each solve.");
        Header("Case", "n", "m", "Time", "Cost", "Iterations", "Target", "Presolve, %", "Target", "Bytes allocated");
        foreach (BenchCase plant in options.CasesOr(BenchCase.Standard, ["leslie-1", "grid-36"]).Select(BenchCase.Load))
        {
            using ColdSolve solve = new(plant.Plant, new() { Threads = 1 });
            double seconds = Race.Medians(options, solve.Contender)[0];
            double share = 100 * Race.Median(Enumerable.Range(0, seconds < 0.05 ? 11 : 1).Select(_ => solve.Run()).Select(run => run.PresolveSeconds / run.Seconds));
            long before = GC.GetAllocatedBytesForCurrentThread();
            SolveSummary summary = solve.Run();
            long bytes = GC.GetAllocatedBytesForCurrentThread() - before;
            Row(plant.Name, plant.Plant.StateCount, plant.Plant.InputCount, Time(seconds), Cost(summary.Cost), summary.Iterations, AtMost(summary.Iterations, 40),
                Figure(share), plant.Plant.StateCount >= SmallestWithPresolveTarget ? AtMost(share, 20) : Absent, bytes);
        }
    }
}
