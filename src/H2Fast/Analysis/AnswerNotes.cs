using H2Fast.Constraints;
using H2Fast.Modelling;

namespace H2Fast.Analysis;

/// <summary>The warnings that follow from the analysis of a solve's answer, on either path.</summary>
internal static class AnswerNotes
{
    public const string AtEdge = "The closed loop is within rounding of the edge of stability, so double precision "
        + "cannot tell whether it is stable. It is not counted as stable.";

    // At the default tolerance a minimum's stationarity is about 3e-5, and this is far beyond any rounding in that.
    private const double SuspectStationarity = 1e-3;

    // A smaller share of the cost is within any method's accuracy.
    private const double NotablyWorse = 1e-4;

    public static List<string> Of(Solution solution, GainAnalysis analysis, double tolerance)
    {
        List<string> warnings = analysis.IsStable ? [] : [AtEdge];

        // A cost that has vanished is optimal, whatever the residuals are beside it.
        double suspect = Math.Max(SuspectStationarity, 10 * Math.Sqrt(tolerance));
        if (solution is { Ending: Ending.Optimal, Digits: null }
            && analysis.Kkt is { Stationarity: double stationarity }
            && stationarity > suspect
            && solution.Cost > tolerance * tolerance * solution.History[0].Cost)
        {
            warnings.Add(
                $"A second test finds the gain stationary only to {Names.Number(stationarity)}, so a cheaper one "
                + "may be near. Solve again from this gain.");
        }

        if (!analysis.IsFeasible)
        {
            warnings.Add(
                $"The gain breaks a constraint by {Names.Number(analysis.Violation)}: {analysis.WorstConstraint}. "
                + "Lower the relaxation, or use newton.");
        }

        return [.. warnings, .. analysis.Remarks];
    }

    /// <summary>Whether another cost is no more than a gain's, as far as its error and the last millionth go.</summary>
    public static bool IsAsCheap(double cost, GainAnalysis analysis) =>
        cost <= (analysis.Cost * (1 + Certificate.GlobalGap)) + analysis.CostError;

    /// <summary>Only a constraint that K = 0 breaks can make the optimum dearer than no control at all.</summary>
    public static string? OfWorseThanNoControl(GainAnalysis analysis, double openCost, Violation broken, Names names)
    {
        string remedy = broken.Kind switch
        {
            ConstraintKind.Mass =>
                "Unless the states are amounts in one unit, set constraints: positive, or give mass.",
            ConstraintKind.Flow => "If that entry may be negative, mark it in anySign, or set constraints: none.",
            _ => "Check Kmin and Kmax.",
        };
        return analysis.Cost - analysis.CostError > openCost * (1 + NotablyWorse)
            ? $"The gain is worse than no control: it costs {Names.Number(analysis.Cost)}, and K = 0 costs "
                + $"{Names.Number(openCost)}. That is the price of the rule that {broken.Describe(names)}, which the "
                + $"open loop breaks by {Names.Number(broken.Shown)}. {remedy}"
            : null;
    }
}
