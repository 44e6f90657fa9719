namespace H2Fast.Methods;

/// <summary>What one run came to: how it ended, and its gain's cost with that cost's error.</summary>
/// <param name="Ending">The test that ended it.</param>
/// <param name="Cost">J.</param>
/// <param name="Error">The absolute error in J.</param>
/// <param name="Scale">What errors are relative to.</param>
internal readonly record struct Outcome(Ending Ending, double Cost, double Error, double Scale)
{
    // The share of the cost that its printed digits resolve.
    private const double Resolved = 1e-6;

    public bool HasConverged => SolveSummary.StatusOf(Ending) == SolveStatus.Converged;

    /// <summary>Whether the run is stuck, or rounding shows in its cost as it does near the edge of stability.</summary>
    public bool IsDoubtful => Ending == Ending.Stalled || !(Error <= Resolved * Scale);

    /// <summary>Whether the cost has no digit left. Rounding may then be all that makes the loop look stable.</summary>
    public bool IsLost => !(Error <= Scale);

    /// <summary>The most that the cost could be. A lost one counts only if it is nothing beside its rival.</summary>
    public double Ceiling => (Cost + Error) / (IsLost ? Resolved : 1);

    private int Rank => Ending == Ending.Optimal ? 2 : HasConverged ? 1 : 0;

    /// <summary>Where the ceilings nearly tie, the better ending wins.</summary>
    public bool Beats(in Outcome other) =>
        Ceiling <= other.Ceiling + (Math.Sign(Rank - other.Rank) * Resolved * Math.Min(Scale, other.Scale));
}
