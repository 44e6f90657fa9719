using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Plants;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>A warm solve after a small change, against a cold solve of the same plant.</summary>
internal static class WarmTable
{
    public static void Print(RunOptions options)
    {
        Heading("Warm starts", "One thread. Before each solve, A's non-zeros move by up to 1% and each column keeps its sum. "
            + $"Times include setting A, and are means over a cycle of {DriftingPlant.CycleLength} changes; the cost difference is the largest in that cycle, relative.");
        Header("Case", "Cold", "Iterations", "Warm", "Iterations", "Warm over cold", "Target", "Cost difference", "Target");
        foreach (string name in options.CasesOr(["thermal-1", "grid-36", "valves-40"], ["thermal-1"]))
        {
            using DriftingPlant cold = new(name), warm = new(name);
            SolveSummary[] coldRuns = new SolveSummary[DriftingPlant.CycleLength], warmRuns = new SolveSummary[DriftingPlant.CycleLength];
            double[] times = Race.Medians(options, Cycle(cold, warm: false, coldRuns), Cycle(warm, warm: true, warmRuns));
            double ratio = times[1] / times[0], difference = coldRuns.Zip(warmRuns).Max(pair => Math.Abs((pair.Second.Cost / pair.First.Cost) - 1));
            Row(cold.Name, Time(times[0] / coldRuns.Length), Figure(coldRuns.Average(run => run.Iterations)), Time(times[1] / warmRuns.Length),
                Figure(warmRuns.Average(run => run.Iterations)), Figure(ratio), AtMost(ratio, 0.4), Small(difference), Verdict("≤ 1e-8", difference <= 1e-8));
        }
    }

    private static Contender Cycle(DriftingPlant plant, bool warm, SolveSummary[] runs) => Contender.Of(() =>
    {
        for (int step = 0; step < runs.Length; step++)
        {
            runs[step] = plant.Step(warm);
        }
    });
}
