using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Plants;
using H2Fast.Solving;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>
/// How near the best possible each answer is proved to be, and what the proof takes beside the solve.
/// </summary>
internal static class BoundsTable
{
    public static void Print(RunOptions options)
    {
        Heading("Certified gaps", "Gaps in per cent. Each time is over a cold solve's, on one thread.");
        Header("Case", "Riccati gap", "Default gap", "Time", "Tight gap", "Time");
        List<double[]> gaps = [];
        string[] cases = options.CasesOr([.. BenchCase.Standard], ["leslie-1"]);
        foreach (BenchCase plant in cases.Select(BenchCase.Load))
        {
            SolverOptions quick = new() { Threads = 1 }, tight = quick with { Bound = BoundEffort.Tight };
            using ColdSolve solve = new(plant.Plant, quick);
            SolveSummary summary = solve.Run();
            GainAnalysis analysis = H2.Check(plant.Plant, solve.Gain, quick);
            Certificate Certify(SolverOptions effort)
            {
                using Study study = new(plant.Plant.Data, effort);
                return study.Certify(solve.Gain, analysis, summary.Iterations);
            }

            double[] times = Race.Medians(
                options, solve.Contender, Contender.Of(() => Certify(quick)), Contender.Of(() => Certify(tight)));
            Certificate usual = Certify(quick);
            double[] row =
            [
                100 * (1 - (usual.LowerBound!.Value / summary.Cost)),
                100 * usual.Gap ?? double.NaN,
                100 * Certify(tight).Gap ?? double.NaN,
            ];
            Row(
                plant.Name,
                Figure(row[0]),
                Gap(row[1]),
                Figure(times[1] / times[0]),
                Gap(row[2]),
                Figure(times[2] / times[0]));
            gaps.Add(row);
        }

        Summarise("Median", Race.Median);
        Summarise("Worst", Enumerable.Max);

        static string Gap(double gap) => double.IsNaN(gap) ? "not proved" : Figure(gap);

        void Summarise(string name, Func<IEnumerable<double>, double> of)
        {
            string Of(int column) => Figure(of(gaps.Select(row => row[column]).Where(double.IsFinite)));
            Row(name, Of(0), Of(1), Absent, Of(2), Absent);
        }
    }
}
