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

/// <summary>A cost that no feasible, stable gain can beat, and how near to it a gain is.</summary>
public sealed record Certificate
{
    /// <summary>A gain whose gap is below this is a global minimum.</summary>
    internal const double GlobalGap = 1e-6;

    internal Certificate()
    {
    }

    /// <summary>
    /// The cost that no gain beats; null if none was found, and then <see cref="Limitation"/> says why.
    /// </summary>
    public double? Bound { get; internal init; }

    /// <summary>The share of the gain's cost that any other gain could at most save.</summary>
    public double? Gap => GapOf(Cost);

    /// <summary>Whether the gap is under 1e-6.</summary>
    public bool ProvesGlobal => Gap < GlobalGap;

    /// <summary>The unconstrained cost, as <see cref="H2.LowerBound"/> gives it.</summary>
    public double? LowerBound { get; internal init; }

    /// <summary>A sentence on why the bound is no better than the unconstrained cost; null if it can be.</summary>
    public string? Limitation { get; internal init; }

    internal double Cost { get; init; }

    internal double? GapOf(double cost) => Bound is double bound ? (cost > bound ? (cost - bound) / cost : 0) : null;
}
