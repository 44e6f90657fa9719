namespace H2Fast.Cli;

/// <summary>A finished solve, with all that the summary, the result file and the report tell about it.</summary>
internal sealed record Answer(Problem Problem, Method Method, Solution Solution)
{
    public double? LowerBound { get; init; }

    /// <summary>Why there is no <see cref="LowerBound"/>.</summary>
    public string WhyNoBound { get; init; } = "not computed";

    public bool HasGain => Solution.Status != SolveStatus.Infeasible;

    /// <summary>The share of the cost that a better gain could at most remove.</summary>
    public double? Gap => LowerBound is double bound ? (Solution.Cost > bound ? (Solution.Cost - bound) / Solution.Cost : 0) : null;
}
