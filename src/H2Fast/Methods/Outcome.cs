namespace H2Fast.Methods;

/// <summary>What one run came to.</summary>
/// <param name="Ending">The test that ended it.</param>
/// <param name="Cost">J at its gain.</param>
/// <param name="Error">The absolute error in J.</param>
/// <param name="Scale">What errors are relative to.</param>
/// <param name="IsExact">Whether that error is all rounding, with none from a rough evaluation or a dither.</param>
internal readonly record struct Outcome(Ending Ending, double Cost, double Error, double Scale, bool IsExact)
{
    // The share of the cost that its printed digits resolve.
    private const double Resolved = 1e-6;

    // The estimates of error at two gains that are nearly the same differ by up to this factor.
    private const double ErrorSpread = 10;

    public bool HasConverged => SolveSummary.StatusOf(Ending) == SolveStatus.Converged;

    /// <summary>Whether a pole is within rounding of the edge of stability.</summary>
    public bool IsMarginal { get; init; }

    /// <summary>Whether the cost has no digit left.</summary>
    public bool IsLost => IsExact && !(Error <= Scale);

    /// <summary>Whether only rounding may make the loop look stable.</summary>
    public bool IsUnsound => IsLost || IsMarginal;

    /// <summary>The most that the cost could be. An unsound one counts only if it is nothing beside a rival.</summary>
    public double Ceiling => (Cost + Error) / (IsUnsound ? Resolved : 1);

    private int Rank => Ending == Ending.Optimal ? 2 : HasConverged ? 1 : 0;

    /// <summary>Whether the run is stuck, or rounding shows in its cost, as near the edge of stability.</summary>
    public bool IsDoubtful(double tolerance) =>
        Ending == Ending.Stalled || !(Error <= Math.Max(Resolved, tolerance) * Scale);

    /// <summary>Where the ceilings nearly tie, the better ending wins.</summary>
    public bool Beats(in Outcome other)
    {
        double tie = (Resolved * Math.Min(Scale, other.Scale)) + (ErrorSpread * Math.Min(Error, other.Error));
        return Ceiling <= other.Ceiling + (Math.Sign(Rank - other.Rank) * tie);
    }
}
