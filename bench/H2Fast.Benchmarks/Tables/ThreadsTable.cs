using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Plants;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>Two threads against one.</summary>
internal static class ThreadsTable
{
    private const int Large = 400;

    public static void Print(RunOptions options)
    {
        Heading("Threads", $"Cold solves. Below n = {Large} a second thread must only do no harm, and 3% is allowed for noise.");
        Header("Case", "One thread", "Two threads", "Speed-up", "Target");
        foreach (BenchCase plant in options.CasesOr([.. BenchCase.Standard, "grid-400"], ["grid-16"]).Select(BenchCase.Load))
        {
            using ColdSolve one = new(plant.Plant, new() { Threads = 1 }), two = new(plant.Plant, new() { Threads = 2 });
            double[] times = Race.Medians(options, one.Contender, two.Contender);
            double speedUp = times[0] / times[1];
            Row(plant.Name, Time(times[0]), Time(times[1]), Figure(speedUp), AtLeast(speedUp, plant.Plant.StateCount >= Large ? 1.6 : 0.97));
        }
    }
}
