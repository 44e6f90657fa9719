using System.Globalization;
using H2Fast.Cli.Commands;
using H2Fast.Control;
using H2Fast.Exchange;
using H2Fast.Formats.Report;
using H2Fast.Formats.Writing;

namespace H2Fast.Cli.Output;

/// <summary>The summary that <c>solve</c> prints.</summary>
internal static class SolveText
{
    private const int LongestLabel = 16;
    private const int CostliestShown = 5;

    // A row that needs more decimals, or has a larger entry, is printed with exponents.
    private const int MostDecimals = 9;
    private const double LargestPlain = 1e7;

    public static void Write(Job job, Solution solution)
    {
        (Problem problem, Terminal terminal, string? savedTo) =
            (job.Problem, job.Terminal, job.Destinations.ResultPath);
        terminal.Line(Findings.Verdict(solution));
        if (Findings.Nearness(solution.CertificateSoFar) is string nearness)
        {
            terminal.Line(nearness);
        }

        terminal.Facts(Findings.Facts(problem, solution, job.Compared));
        if (solution.Summary.HasGain)
        {
            double[,]? shown = job.Study.ShownGain(solution.Gain);
            WriteGain(problem.Plant, shown, savedTo is not null, terminal);
            WriteSteadyPoint(problem.Plant, solution.Regulation, shown, terminal);
        }

        if (solution.IsAnalysed)
        {
            WriteCostliest(solution.Analysis, terminal);
        }

        WriteErrors(solution.CertificateSoFar?.CostliestErrors ?? [], terminal);
        if (savedTo is not null)
        {
            terminal.Line();
            terminal.Line($"Saved to {savedTo}.");
        }
    }

    public static void WriteCostliest(GainAnalysis analysis, Terminal terminal)
    {
        IReadOnlyList<ActiveConstraint> active = analysis.ActiveConstraints;
        if (active.Count == 0)
        {
            return;
        }

        terminal.Line();
        terminal.Line($"Costliest constraints, of {active.Count} active (fall in J per unit relaxed):");
        for (int index = 0; index < Math.Min(active.Count, CostliestShown); index++)
        {
            terminal.Line($"  {Wording.Number(active[index].Multiplier, 4),10}  {active[index].Description}");
        }
    }

    private static void WriteErrors(IReadOnlyList<FlowError> errors, Terminal terminal)
    {
        if (errors.Count == 0)
        {
            return;
        }

        terminal.Line();
        terminal.Line("Flows whose errors cost most (change in J if that one is off by its whole error):");
        foreach (FlowError error in errors)
        {
            terminal.Line($"  {Wording.Number(error.CostChange, 4),10}  {error.Description}");
        }
    }

    /// <summary>Where the plant comes to rest, and the offset that holds it there.</summary>
    public static void WriteSteadyPoint(Plant plant, Regulation? regulation, double[,]? gain, Terminal terminal)
    {
        if (regulation is not { IsAtOrigin: false } || gain is null)
        {
            return;
        }

        // The offset is that of the gain as it is printed, so that the two can be copied together.
        double[] offset = Law.Of(regulation, ((MatrixSource)gain).ToSparse()).Offset;
        Goal goal = regulation.Goal;
        terminal.Line();
        terminal.Line("Steady point, for u = offset - Kx:");
        WriteTable(terminal, ["", "steady", "target"], plant.StateNames, "x", regulation.SteadyState, goal.Target!);
        WriteTable(terminal, ["", "steady", "offset"], plant.InputNames, "u", regulation.SteadyInput, offset);
    }

    private static void WriteTable(
        Terminal terminal,
        string[] headings,
        IReadOnlyList<string>? names,
        string symbol,
        params IReadOnlyList<double>[] columns) => WriteTable(
        terminal,
        [
            headings,
            .. Enumerable.Range(0, columns[0].Count).Select(row => (string[])
            [
                Wording.Label(names, symbol, row),
                .. columns.Select(column => double.IsNaN(column[row]) ? "free" : Wording.Number(column[row], 7)),
            ]),
        ]);

    /// <summary>The first column is ranged left, and the rest right.</summary>
    private static void WriteTable(Terminal terminal, string[][] rows)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        foreach (string[] row in rows)
        {
            terminal.Line(string.Concat(row.Select(
                (cell, column) => "  " + (column == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[column])))));
        }
    }

    private static void WriteGain(Plant plant, double[,]? gain, bool isSaved, Terminal terminal)
    {
        terminal.Line();
        if (gain is null)
        {
            string advice = isSaved ? "." : ": -o FILE saves it, and --json prints it.";
            terminal.Line($"K is {plant.InputCount}×{plant.StateCount}, too large to show{advice}");
            return;
        }

        int[] states = [.. Enumerable.Range(0, plant.StateCount)];
        terminal.Line("Gain K, for u = -Kx:");
        WriteTable(
            terminal,
            [
                ["", .. states.Select(state => Wording.Label(plant.StateNames, "x", state, LongestLabel))],
                .. Enumerable.Range(0, plant.InputCount).Select(input => (string[])
                [
                    Wording.Label(plant.InputNames, "u", input),
                    .. Aligned(Array.ConvertAll(states, state => gain[input, state])),
                ]),
            ]);
    }

    /// <summary>
    /// Each reads back as exactly that number. A row of ordinary size has the same decimals throughout.
    /// </summary>
    private static IEnumerable<string> Aligned(double[] row)
    {
        int? decimals = Enumerable.Range(0, MostDecimals + 1).Cast<int?>().FirstOrDefault(
            count => Array.TrueForAll(row, value => Math.Abs(value) < LargestPlain && Reads(value, count)));
        return row.Select(value => Fixed(value, decimals));

        static bool Reads(double value, int? count) =>
            double.Parse(Fixed(value, count), CultureInfo.InvariantCulture) == value;

        static string Fixed(double value, int? count) => count is null
            ? SavedLaw.Exact(value).Replace('E', 'e')
            : (value + 0.0).ToString($"F{count}", CultureInfo.InvariantCulture);
    }
}
