using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Plants;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>The two tables of Yang, Yang, Wang, Zhang, Xu and Shi (arXiv 2406.09753), with all four methods.</summary>
internal static class PaperTable
{
    private const double DefaultTimeLimit = 60;

    // Where the paper's own tables stop, ours go on to these N. Each takes at least this many times the last.
    private const double Growth = 8;
    private static readonly int[] Beyond = [20, 50, 100];

    private static readonly Method[] Methods = [Method.Newton, Method.Sipm, Method.Fipm, Method.Admm];

    // For each N, the seconds that the paper prints for SIPM, FIPM and ADMM.
    private static readonly Dictionary<int, double[]> PrintedThermal = new()
    {
        [1] = [0.0862, 7.2385, 0.4511],
        [2] = [0.5602, 16.2040, 2.4909],
        [3] = [1.6532, 23.3113, 5.1267],
        [4] = [4.9985, 40.2485, 10.1377],
        [5] = [9.4232, 46.7011, 23.6348],
        [6] = [32.6799, 57.3487, 38.7567],
        [7] = [57.8460, 71.2840, 69.9793],
        [8] = [92.0200, 84.9379, 77.3889],
        [9] = [165.9687, 96.7251, 129.4604],
        [10] = [225.2351, 102.6486, 176.6897],
    };

    private static readonly Dictionary<int, double[]> PrintedLeslie = new()
    {
        [1] = [0.0412, 3.8708, 0.7187],
        [2] = [0.2085, 10.2208, 6.3254],
        [3] = [0.6992, 17.8787, 14.0301],
        [4] = [1.8664, 29.3922, 18.5326],
        [5] = [3.8524, 46.9501, 67.4557],
        [10] = [62.6156, 251.4954, 727.4170],
        [15] = [579.0865, 573.7599, 1842.2307],
    };

    public static void Print(RunOptions options)
    {
        List<MethodTime> thermal = PrintFamily(options, "thermal", PlantFamilies.Thermal, PrintedThermal);
        List<MethodTime> leslie = PrintFamily(options, "Leslie", PlantFamilies.Leslie, PrintedLeslie);
        if (options is { IsSmoke: false, Sizes: [] })
        {
            MethodsPlot.Write(Path.Combine(Folders.Docs, "methods.svg"), thermal, leslie);
        }
    }

    private static List<MethodTime> PrintFamily(
        RunOptions options, string title, Func<int, BenchCase> family, Dictionary<int, double[]> printed)
    {
        double limit = options.TimeLimit ?? (options.IsSmoke ? 0.3 : DefaultTimeLimit);
        Heading($"The paper's {title} plant, N times over", $"Cold solves on one thread, limited to {Time(limit)}. `newton` finds its own start; the others take the paper's, negated. "
            + "A solve of over a second is timed once. The paper's times are from other hardware, and its ADMM is not ours, so no ratio is drawn.");
        string[] names = [.. Methods.Select(method => $"`{Words.Methods[method]}`")];
        Header(["N", .. names, "Paper's SIPM", "Paper's FIPM", "Paper's ADMM"]);
        List<object[]> answers = [];
        List<MethodTime> converged = [];
        HashSet<Method> outOfTime = [];
        foreach (int copies in options.SizesOr([.. printed.Keys, .. Beyond], [1]))
        {
            BenchCase plant = family(copies);
            (string Time, string Answer)[] cells = [.. Methods.Select(method => Cell(plant, copies, method))];
            Row([copies, .. cells.Select(cell => cell.Time), .. printed.GetValueOrDefault(copies, [double.NaN, double.NaN, double.NaN]).Select(Time)]);
            answers.Add([copies, .. cells.Select(cell => cell.Answer)]);
        }

        Note("The cost that each reached, with its iterations and constraint violation:");
        Header(["N", .. names]);
        answers.ForEach(Row);
        return converged;

        // A method that would run out of time is not tried on a larger plant.
        (string Time, string Answer) Cell(BenchCase plant, int copies, Method method)
        {
            if (outOfTime.Contains(method))
            {
                return ("not run", "–");
            }

            (SolveStatus status, double seconds, string answer) = Measure(options, plant, method, limit);
            converged.AddRange(status == SolveStatus.Converged ? [new(method, copies, seconds)] : []);
            bool isTooSlow = status == SolveStatus.TimeLimit || (copies >= Beyond[0] && Growth * seconds > limit);
            outOfTime.UnionWith(isTooSlow ? [method] : []);
            return (Describe(status, seconds, limit), answer);
        }
    }

    private static (SolveStatus Status, double Seconds, string Answer) Measure(
        RunOptions options, BenchCase plant, Method method, double limit)
    {
        using ColdSolve solve = new(plant.Plant, new() { Method = method, Threads = 1, TimeLimit = TimeSpan.FromSeconds(limit) }, method == Method.Newton ? null : plant.Start);
        SolveSummary first = solve.Run();
        string answer = $"{first.Cost:F5} ({first.Iterations:N0}; {Small(plant.Violation(solve.Gain))})";
        double seconds = first.Seconds > Math.Min(1, limit / 2) ? first.Seconds : Race.Medians(options with { Seconds = options.Seconds / 4 }, Contender.Of(() => solve.Run()))[0];
        return (first.Status, seconds, answer);
    }

    private static string Describe(SolveStatus status, double seconds, double limit) => status switch
    {
        SolveStatus.Converged => Time(seconds),
        SolveStatus.TimeLimit => $"over {Time(limit)}",
        SolveStatus.IterationLimit => $"{Time(seconds)}, at the iteration cap",
        _ => $"{Time(seconds)}, {Words.Statuses[status]}",
    };
}
