namespace H2Fast;

/// <summary>The kinds of constraint on a gain.</summary>
public enum ConstraintKind
{
    /// <summary>Entry (Row, Column) of A − BK may not be negative.</summary>
    Flow,

    /// <summary>Column Column of A − BK may not create mass. Row is n.</summary>
    Mass,

    /// <summary>Entry (Row, Column) of K may not be below Kmin.</summary>
    LowerBound,

    /// <summary>Entry (Row, Column) of K may not be above Kmax.</summary>
    UpperBound,

    /// <summary>Entry (Row, Column) of K is fixed, by the pattern or by equal bounds.</summary>
    FixedEntry,
}

/// <summary>A constraint that the gain presses on.</summary>
/// <param name="Kind">What it limits.</param>
/// <param name="Row">Its row, from 0.</param>
/// <param name="Column">Its column, from 0.</param>
/// <param name="Multiplier">The fall in cost for each unit by which it is relaxed, with any tied to it.</param>
/// <param name="Description">The constraint, and any tied to it, in the plant's own names.</param>
public sealed record ActiveConstraint(ConstraintKind Kind, int Row, int Column, double Multiplier, string Description)
{
    /// <summary>Those that must be relaxed with it, or they would hold the gain instead. Each is priced at 0.</summary>
    public IReadOnlyList<ActiveConstraint> Tied { get; internal init; } = [];

    internal ActiveConstraint[] Members => [this, .. Tied];
}

/// <summary>How far a gain is from the first-order conditions.</summary>
/// <param name="Stationarity">The Lagrangian's gradient, in the norm of the cost's curvature, over the H2 norm.</param>
/// <param name="Complementarity">The sum of multiplier times slack, relative to the cost.</param>
public readonly record struct KktResiduals(double Stationarity, double Complementarity);

/// <summary>The cost, stability, constraints and optimality of one gain.</summary>
public sealed class GainAnalysis
{
    private const int LargestFull = 10_000;

    internal GainAnalysis()
    {
    }

    /// <summary>J, or its mean over the scenarios; infinite when a nominal closed loop is not stable.</summary>
    public double Cost { get; internal set; }

    /// <summary>Each scenario's own J. The plant itself is the first.</summary>
    public IReadOnlyList<double> ScenarioCosts { get; internal set; } = [];

    /// <summary>How far <see cref="Cost"/> may be from the true J: an absolute error, estimated safely.</summary>
    public double CostError { get; internal init; }

    /// <summary>Whether <see cref="Cost"/> is a network's estimate, with one standard error as its error.</summary>
    public bool IsCostEstimated { get; internal init; }

    /// <summary>
    /// Whether the closed loop is stable by more than rounding could change, in every scenario, and
    /// <see cref="WorstPole"/> shows no unstable plant within the uncertainty.
    /// </summary>
    public bool IsStable => double.IsFinite(Cost) && !HasUnstablePlant;

    /// <summary>Whether it is too near the edge of stability for double precision to tell its side.</summary>
    public bool IsAtEdgeOfStability { get; internal init; }

    /// <summary>
    /// The largest modulus among a discrete closed loop's poles. It is null in continuous time, and for a network
    /// whose loop has negative flows.
    /// </summary>
    public double? SpectralRadius { get; internal init; }

    /// <summary>The largest real part among a continuous closed loop's poles, or null likewise.</summary>
    public double? SpectralAbscissa { get; internal init; }

    /// <summary>
    /// The largest of those over all scenarios, and all plants within their uncertainty. It is null where a pole is not
    /// known, as for a gain that lets some plant within the uncertainty have a negative flow.
    /// </summary>
    public double? WorstPole { get; internal init; }

    /// <summary>The largest single relative error in the flows, up to 1, at which the constraints still hold.</summary>
    public double UncertaintyMargin { get; internal init; }

    /// <summary>The most by which a constraint is broken; in continuous time, relative to the fastest rate.</summary>
    public double Violation { get; internal init; }

    /// <summary>The constraint broken most, in the plant's own names; null when <see cref="IsFeasible"/>.</summary>
    public string? WorstConstraint { get; internal init; }

    /// <summary>
    /// Whether every constraint holds to 1e-8, which admits the relaxed gains of the paper's methods. That is in units
    /// in which the states are alike, so it does not depend on the caller's.
    /// </summary>
    public bool IsFeasible => WorstConstraint is null;

    /// <summary>
    /// The KKT residuals; null when the closed loop is not stable, or a network's gain involves over 6,000 states.
    /// </summary>
    public KktResiduals? Kkt { get; internal init; }

    /// <summary>(n+1)×n multipliers: one for each entry of A − BK, then a row for the column sums.</summary>
    /// <exception cref="InsufficientMemoryException">There are over 10,000 states.</exception>
    public double[,] Multipliers => field ??= SparseMultipliers.Columns <= LargestFull
        ? SparseMultipliers.ToArray()
        : throw new InsufficientMemoryException("A network's multipliers do not fit in full. Use SparseMultipliers.");

    /// <summary>The same without the zeros. A network's are those of the compartments that its gain involves.</summary>
    public SparseMatrix SparseMultipliers { get; internal init; } = null!;

    /// <summary>The constraints whose relaxing would save something, bounds included, the costliest first.</summary>
    public IReadOnlyList<ActiveConstraint> ActiveConstraints { get; internal init; } = [];

    /// <summary>How the gain meets the plant's goal; null with no goal, steady point or stable loop.</summary>
    public Regulation? Regulation { get; internal set; }

    internal static double FeasibilityTolerance => 1e-8;

    /// <summary>Whether some plant within the uncertainty has a pole at the edge of stability, or beyond.</summary>
    internal bool HasUnstablePlant { get; init; }

    /// <summary>Whether the gain is feasible and stable.</summary>
    internal bool IsSound => IsFeasible && IsStable;

    /// <summary>Whether, to second order, the gain changes the cost of K = 0 by next to nothing.</summary>
    internal bool IsIdle { get; init; }

    /// <summary>Warnings about the gain that only its analysis can give.</summary>
    internal IReadOnlyList<string> Remarks { get; set; } = [];
}
