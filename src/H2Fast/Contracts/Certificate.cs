namespace H2Fast;

/// <summary>How much work goes into a <see cref="Certificate"/>.</summary>
public enum BoundEffort
{
    /// <summary>
    /// About as much as the solve took, or a few milliseconds if that is more. It is counted, so results repeat.
    /// </summary>
    Quick,

    /// <summary>Until the bound stops rising, or reaches the deadline or 1 GB.</summary>
    Tight,

    /// <summary>None, unless a certificate is asked for by name. Several starts then never end early.</summary>
    None,
}

/// <summary>An entry of A whose error matters to the cost.</summary>
/// <param name="Scenario">From 0, which is the plant itself.</param>
/// <param name="Row">From 0.</param>
/// <param name="Column">From 0.</param>
/// <param name="CostChange">How far J moves, to first order, if this entry alone is off by its whole error.</param>
/// <param name="Description">The entry, in the plant's own names.</param>
public sealed record FlowError(int Scenario, int Row, int Column, double CostChange, string Description);

/// <summary>A cost that no feasible, stable gain can beat, and how near to it a gain is.</summary>
public sealed record Certificate
{
    /// <summary>A gain whose gap is below this is a global minimum.</summary>
    internal const double GlobalGap = 1e-6;

    internal Certificate()
    {
    }

    /// <summary>
    /// The cost that no gain beats; null if none was proved, and then <see cref="Limitation"/> says why.
    /// </summary>
    public double? Bound { get; internal init; }

    /// <summary>The share of the gain's cost, error included, that any other gain could at most save.</summary>
    public double? Gap => GapTo(Bound);

    /// <summary>Whether the gain is feasible and stable, and the gap is under 1e-6.</summary>
    public bool ProvesGlobal => IsForSoundGain && Gap < GlobalGap;

    /// <summary>The unconstrained cost, as <see cref="H2.LowerBound"/> gives it.</summary>
    public double? LowerBound { get; internal init; }

    /// <summary>Why there is no bound, or none above the unconstrained cost; null if there can be.</summary>
    public string? Limitation { get; internal init; }

    /// <summary>
    /// For an uncertain plant, the cost that a solve reaches with no uncertainty. What the gain costs above that is the
    /// price of its safety. Null for any other plant, or if that solve did not converge in time.
    /// </summary>
    public double? NominalCost { get; internal init; }

    /// <summary>For an uncertain plant that is not a large network, the five errors that move the cost most.</summary>
    public IReadOnlyList<FlowError> CostliestErrors { get; internal init; } = [];

    /// <summary>Whether the gain that the gap is for keeps the constraints and is stable.</summary>
    internal bool IsForSoundGain { get; private init; }

    private double HighestCost { get; init; }

    /// <summary>The same bounds, beside a gain of this cost. None is left above it by rounding.</summary>
    /// <remarks>An estimate's error does not count: the bound is then that same estimate less a known fall.</remarks>
    internal Certificate For(double cost, double costError, bool isSound) => this with
    {
        Bound = Bound > cost ? cost : Bound,
        LowerBound = LowerBound > cost ? cost : LowerBound,
        NominalCost = NominalCost > cost ? cost : NominalCost,
        HighestCost = cost + costError,
        IsForSoundGain = isSound,
    };

    internal double? GapTo(double? bound) => bound >= HighestCost ? 0 : 1 - (bound / HighestCost);
}
