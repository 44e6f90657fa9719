namespace H2Fast;

/// <summary>Everything known about a finished solve.</summary>
public sealed class Solution
{
    private Lazy<GainAnalysis>? _analysis;
    private Lazy<Certificate>? _certificate;

    internal Solution(SolveSummary summary, FeasibilityVerdict feasibility)
    {
        Summary = summary;
        Feasibility = feasibility;
    }

    /// <summary>How the solve ended.</summary>
    public SolveStatus Status => Summary.Status;

    /// <summary>The test that ended it. Short of <see cref="Ending.Optimal"/>, a converged solve warns.</summary>
    public Ending Ending => Summary.Ending;

    /// <summary>J, the squared H2 norm; infinite when infeasible.</summary>
    public double Cost => Summary.Cost;

    /// <summary>
    /// How far <see cref="Cost"/> may be from the gain's true J: an absolute error, estimated safely.
    /// </summary>
    public double CostError => Summary.CostError;

    /// <summary>√J.</summary>
    public double H2Norm => Math.Sqrt(Cost);

    /// <summary>Status, cost, iterations and times.</summary>
    public SolveSummary Summary { get; internal set; }

    /// <summary>Whether any gain will do, and if not, why.</summary>
    public FeasibilityVerdict Feasibility { get; internal set; }

    /// <summary>K, m×n.</summary>
    /// <exception cref="InvalidOperationException">There is no gain; the message says why.</exception>
    public double[,] Gain { get => field ?? throw NoGain(); internal set; }

    /// <summary>The steady point and the law's offset; null unless the plant has a goal, and there is a gain.</summary>
    public Regulation? Regulation { get; internal set; }

    /// <summary>
    /// The significant digits to which <see cref="SolverOptions.Digits"/> has rounded the gain; or null.
    /// </summary>
    public int? Digits { get; internal set; }

    /// <summary>
    /// The gain's spectral radius, multipliers, KKT residuals and active constraints. Unless <see cref="IsAnalysed"/>,
    /// asking for it does that work now, with no deadline.
    /// </summary>
    /// <exception cref="InvalidOperationException">There is no gain; the message says why.</exception>
    public GainAnalysis Analysis => _analysis?.Value ?? throw NoGain();

    /// <summary>
    /// Whether <see cref="Analysis"/> is at hand. A large plant's is skipped once the deadline passes.
    /// </summary>
    public bool IsAnalysed => _analysis is { IsValueCreated: true };

    /// <summary>
    /// How near the gain is to the best possible. Unless <see cref="IsCertified"/>, asking for it does that work now.
    /// </summary>
    /// <exception cref="InvalidOperationException">There is no gain; the message says why.</exception>
    public Certificate Certificate =>
        (_certificate?.Value ?? throw NoGain())
            .For(Cost, Summary.IsCostEstimated ? 0 : CostError, IsAnalysed && Analysis.IsSound);

    /// <summary>Whether <see cref="Certificate"/> is at hand.</summary>
    public bool IsCertified => _certificate is { IsValueCreated: true };

    /// <inheritdoc cref="Certificate.Bound"/>
    public double? CertifiedBound => Certificate.Bound;

    /// <inheritdoc cref="Certificate.Gap"/>
    public double? CertifiedGap => Certificate.Gap;

    /// <summary>
    /// What is known of the gain; null unless the solve converged. It reads <see cref="Certificate"/>, which may have
    /// to be worked out.
    /// </summary>
    public OptimalityKind? Optimality => Claim(Status == SolveStatus.Converged ? Certificate : null);

    /// <summary>The iterates, from the start to the last. A run of more than 4,096 is thinned evenly.</summary>
    public IReadOnlyList<Iteration> History { get; internal set; } = [];

    /// <summary>Whether the solve ended where the cost curves downwards. <c>admm</c> does not look.</summary>
    public bool IsSaddle => Ending == Ending.Saddle;

    /// <summary>Sentences for the user: an ending short of the full test, a loop at the edge of stability.</summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];

    /// <summary>The cost that each start ended at, in the order of their seeds.</summary>
    public IReadOnlyList<double> CostsByStart { get; internal set; } = [];

    /// <summary>The same as <see cref="Optimality"/>, from the work that has been done.</summary>
    internal OptimalityKind? OptimalitySoFar => Claim(CertificateSoFar);

    internal Certificate? CertificateSoFar => IsCertified ? Certificate : null;

    internal Method Method { get; init; }

    /// <summary>Why it is not analysed, if it is not.</summary>
    internal string WhyNoAnalysis { get; set; } = Skips.OutOfTime;

    /// <summary>Why it is not certified, if it is not.</summary>
    internal string WhyNoBound { get; set; } = Skips.NotAsked;

    /// <summary>The results that were wanted, but that a deadline or a failure left out.</summary>
    internal string[] Skipped =>
    [
        .. Summary.HasGain && !IsAnalysed ? ["analysis"] : (string[])[],
        .. WhyNoBound != Skips.NotAsked && !IsCertified ? ["lowerBound"] : (string[])[],
    ];

    internal void SetAnalysis(Lazy<GainAnalysis> analysis) => _analysis = IsAnalysed ? _analysis : analysis;

    /// <summary>Takes a bound that was, or will be, found beside any gain of this plant.</summary>
    internal void SetCertificate(Lazy<Certificate> bound) => _certificate = IsCertified ? _certificate : bound;

    private OptimalityKind? Claim(Certificate? certificate) => Ending switch
    {
        _ when Status != SolveStatus.Converged => null,
        Ending.VanishingCost or Ending.UnboundedGain => OptimalityKind.NoMinimum,
        _ when IsAnalysed && !Analysis.IsSound => OptimalityKind.FailedCheck,
        _ when certificate is { ProvesGlobal: true } => OptimalityKind.GlobalMinimum,
        _ when Digits is not null => OptimalityKind.Rounded,
        Ending.Optimal => OptimalityKind.LocalMinimum,
        Ending.Guarded => OptimalityKind.Guarded,
        Ending.Saddle => OptimalityKind.Saddle,
        _ => OptimalityKind.StationaryPoint,
    };

    private InvalidOperationException NoGain() => new(Feasibility.Explanation);
}

/// <summary>Why a result is missing, as words that follow "it was".</summary>
internal static class Skips
{
    public const string NotAsked = "not computed";
    public const string OutOfTime = "skipped at the time limit or Ctrl-C";
    public const string NeedsDense = "skipped, since it needs n×n matrices (--storage dense)";
}
