using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Plants;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>An uncertain plant, and one with scenarios, against the nominal plant.</summary>
internal static class FamiliesTable
{
    private const int Scenarios = 4;

    private static readonly string[] Cases =
        ["thermal-1", "leslie-1", "grid-36", "dense-30", "valves-40", "leaky-36", "grid-100", "valves-120"];

    public static void Print(RunOptions options)
    {
        Heading(
            "Uncertainty and scenarios",
            $"Cold solves, on one thread unless stated. The uncertainty is 10%. Of the {Scenarios} scenarios, each is "
            + "slower than the last, and every second one has weaker inputs.");
        Header("Case", "Nominal", "Uncertain over it", "Target", "A scenario over it", "Target", "Gain from 2 threads");
        foreach (string name in options.CasesOr(Cases, ["thermal-1"]))
        {
            SolverOptions one = new() { Threads = 1 };
            using ColdSolve nominal = new(BenchCase.Load(name).Plant, one);
            using ColdSolve uncertain = new(BenchCase.Load(name).Plant.SetUncertainty(0.1), one);
            using ColdSolve several = new(WithScenarios(name), one);
            using ColdSolve shared = new(WithScenarios(name), one with { Threads = 2 });
            double[] times =
                Race.Medians(options, nominal.Contender, uncertain.Contender, several.Contender, shared.Contender);
            (double errors, double each) = (times[1] / times[0], times[2] / times[0] / Scenarios);
            string speedUp = Figure(times[2] / times[3]);
            Row(name, Time(times[0]), Figure(errors), AtMost(errors, 1.2), Figure(each), AtMost(each, 1.5), speedUp);
        }
    }

    private static Plant WithScenarios(string name)
    {
        Plant plant = BenchCase.Load(name).Plant;
        (int n, int m) = (plant.StateCount, plant.InputCount);
        for (int index = 1; index < Scenarios; index++)
        {
            (double speed, double strength) = (1 - (0.1 * index), index % 2 == 0 ? 1 : 0.7);
            double[] a = [.. plant.Data.A.Select((flow, at) => (speed * flow) + (at % (n + 1) == 0 ? 1 - speed : 0))];
            double[] b = Array.ConvertAll(plant.Data.B, effect => strength * effect);
            plant.AddScenario()
                .SetA(new(a, n, n, MatrixLayout.ColumnMajor))
                .SetB(new(b, n, m, MatrixLayout.ColumnMajor));
        }

        return plant;
    }
}
