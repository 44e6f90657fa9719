using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Plants;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>A local controller against a full one.</summary>
internal static class PatternTable
{
    public static void Print(RunOptions options)
    {
        Heading("Sparse patterns", "Cold solves on one thread. In the local pattern, an input sees only the compartments that feed those it acts on.");
        Header("Case", "Full gain", "Local pattern", "Free entries, %", "Local over full", "Target");
        foreach (string name in options.CasesOr(["grid-36", "grid-100", "grid-400"], ["grid-16"]))
        {
            BenchCase full = BenchCase.Load(name), local = BenchCase.Load(name);
            double[,] pattern = LocalPattern(local.Plant);
            using ColdSolve whole = new(full.Plant, new() { Threads = 1 }), sparse = new(local.Plant.SetPattern(pattern), new() { Threads = 1 });
            double[] times = Race.Medians(options, whole.Contender, sparse.Contender);
            Row(full.Name, Time(times[0]), Time(times[1]), Figure(100 * pattern.Cast<double>().Average()), Figure(times[1] / times[0]), AtMost(times[1] / times[0], 1));
        }
    }

    private static double[,] LocalPattern(Plant plant)
    {
        int n = plant.StateCount;
        double[,] pattern = new double[plant.InputCount, n];
        for (int entry = 0; entry < plant.Data.B.Length; entry++)
        {
            for (int source = 0; plant.Data.B[entry] != 0 && source < n; source++)
            {
                pattern[entry / n, source] = plant.Data.A[(entry % n) + (source * n)] != 0 ? 1 : pattern[entry / n, source];
            }
        }

        return pattern;
    }
}
