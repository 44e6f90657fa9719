namespace H2Fast.Formats.Report;

/// <summary>A gain and what is known of it. The cost is infinite where its loop is not stable.</summary>
internal sealed record Design(double[,] Gain, double Cost, double CostError, GainAnalysis? Analysis)
{
    public Regulation? Regulation { get; init; } = Analysis?.Regulation;

    public bool IsStable => double.IsFinite(Cost);

    /// <summary>None for a gain that breaks a constraint, since it is not held by them.</summary>
    public IReadOnlyList<ActiveConstraint> ActiveConstraints =>
        Analysis is { IsFeasible: true } ? Analysis.ActiveConstraints : [];

    /// <summary>The same one by one, with those that are tied each at the price of them all.</summary>
    public IEnumerable<ActiveConstraint> Held => ActiveConstraints.SelectMany(
        group => group.Members.Select(member => member with { Multiplier = group.Multiplier }));

    /// <summary>The share of another cost that this gain saves; null if the two are within their errors.</summary>
    public double? SavingOver(double cost, double error) =>
        Math.Abs(cost - Cost) > CostError + error ? 1 - (Cost / cost) : null;

    public static Design Of(Solution solution) =>
        new(solution.Gain, solution.Cost, solution.CostError, solution.IsAnalysed ? solution.Analysis : null)
        {
            Regulation = solution.Regulation,
        };

    public static Design Of(double[,] gain, GainAnalysis analysis) =>
        new(gain, analysis.Cost, analysis.CostError, analysis);
}
