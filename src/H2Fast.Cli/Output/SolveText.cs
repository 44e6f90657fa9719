using H2Fast.Exchange;
using H2Fast.Formats.Report;

namespace H2Fast.Cli.Output;

/// <summary>The summary that <c>solve</c> prints.</summary>
internal static class SolveText
{
    private const int MostRowsOrColumns = 12;
    private const int LongestLabel = 16;
    private const int CostliestShown = 5;

    public static void Write(Problem problem, Solution solution, Design? compared, string? savedTo, Terminal terminal)
    {
        terminal.Line(Findings.Verdict(solution));
        if (Findings.Nearness(solution.CertificateSoFar) is string nearness)
        {
            terminal.Line(nearness);
        }

        terminal.Facts(Findings.Facts(problem, solution, compared));
        if (solution.Summary.HasGain)
        {
            WriteGain(problem.Plant, solution.Gain, savedTo is not null, terminal);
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

    private static void WriteGain(Plant plant, double[,] gain, bool isSaved, Terminal terminal)
    {
        terminal.Line();
        if (plant.StateCount > MostRowsOrColumns || plant.InputCount > MostRowsOrColumns)
        {
            terminal.Line($"K is {plant.InputCount}×{plant.StateCount}, too large to show{(isSaved ? "." : ": -o FILE saves it, and --json prints it.")}");
            return;
        }

        string[] lines = new string[plant.InputCount + 1];
        for (int column = -1; column < plant.StateCount; column++)
        {
            string[] cells = new string[lines.Length];
            cells[0] = column < 0 ? "" : Wording.Label(plant.StateNames, "x", column, LongestLabel);
            int width = cells[0].Length;
            for (int input = 0; input < plant.InputCount; input++)
            {
                cells[input + 1] = column < 0 ? Wording.Label(plant.InputNames, "u", input, LongestLabel) : Entry(gain, input, column);
                width = Math.Max(width, cells[input + 1].Length);
            }

            for (int row = 0; row < lines.Length; row++)
            {
                lines[row] += "  " + (column < 0 ? cells[row].PadRight(width) : cells[row].PadLeft(width));
            }
        }

        terminal.Line("Gain K, for u = -Kx:");
        Array.ForEach(lines, terminal.Line);
    }

    /// <summary>Six digits of the row's largest entry: inputs may be in very different units, and an interior-point zero is never exact.</summary>
    private static string Entry(double[,] gain, int input, int state)
    {
        double largest = 0;
        for (int column = 0; column < gain.GetLength(1); column++)
        {
            largest = Math.Max(largest, Math.Abs(gain[input, column]));
        }

        double value = gain[input, state];
        if (largest is < 1e-3 or >= 1e6)
        {
            return Wording.Number(Math.Abs(value) < 1e-7 * largest ? 0 : value, 6);
        }

        int decimals = 5 - (int)Math.Floor(Math.Log10(largest));
        return (Math.Round(value, decimals) + 0.0).ToString($"F{decimals}", System.Globalization.CultureInfo.InvariantCulture);
    }
}
