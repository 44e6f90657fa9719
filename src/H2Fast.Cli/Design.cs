namespace H2Fast.Cli;

/// <summary>A gain and what is known of it. The cost is infinite where its loop is not stable.</summary>
internal sealed record Design(double[,] Gain, double Cost, double CostError, GainAnalysis? Analysis)
{
    public bool IsStable => double.IsFinite(Cost);

    /// <summary>None for a gain that breaks a constraint, since it is not held by them.</summary>
    public IReadOnlyList<ActiveConstraint> ActiveConstraints =>
        Analysis is { IsFeasible: true } ? Analysis.ActiveConstraints : [];

    public static Design Of(double[,] gain, GainAnalysis analysis) =>
        new(gain, analysis.Cost, analysis.IsStable ? analysis.CostError : 0, analysis);
}
