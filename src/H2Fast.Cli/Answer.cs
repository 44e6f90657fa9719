namespace H2Fast.Cli;

/// <summary>A finished solve, with all that the summary, the result file and the report tell about it.</summary>
internal sealed record Answer(Problem Problem, Method Method, Solution Solution)
{
    public const string OutOfTime = "skipped at the time limit or Ctrl-C";

    public const string NeedsDense = "skipped, since it needs n×n matrices (--storage dense)";

    public Certificate? Certificate => Solution.IsCertified ? Solution.Certificate : null;

    public double? LowerBound => Certificate?.LowerBound;

    /// <summary>Whether no feasible gain is better, as far as either bound shows.</summary>
    public bool IsGlobal => Gap < Certificate.GlobalGap || Certificate?.ProvesGlobal == true;

    /// <summary>Why there is no <see cref="Certificate"/>.</summary>
    public string WhyNoBound { get; init; } = "not computed";

    /// <summary>Whether the bound is wanted, but a deadline, Ctrl-C or sparse storage ruled it out.</summary>
    public bool HasSkippedBound { get; init; }

    /// <summary>Why the solution is not analysed, if it is not.</summary>
    public string WhyNoAnalysis { get; init; } = OutOfTime;

    /// <summary>The gain of <c>--compare</c>, if there was time to judge it.</summary>
    public Design? Compared { get; init; }

    public bool HasGain => Solution.Summary.HasGain;

    /// <summary>The solution's warnings, less the hints that were shown as the plant was read.</summary>
    public IReadOnlyList<string> NewWarnings => [.. Solution.Warnings.Where(text => !Problem.Hints.Contains(text))];

    /// <summary>The share of the cost that a better gain could at most remove.</summary>
    public double? Gap => LowerBound is double bound ? (Solution.Cost > bound ? (Solution.Cost - bound) / Solution.Cost : 0) : null;
}
