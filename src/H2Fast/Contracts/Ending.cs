namespace H2Fast;

/// <summary>
/// The test that ended a solve. The first six and the last come with <see cref="SolveStatus.Converged"/>, and of those
/// only <see cref="Optimal"/> is the full test. Each of the rest comes with the status of the same name.
/// </summary>
public enum Ending
{
    /// <summary>The gain is stationary to the tolerance, and the cost curves upwards: a local minimum.</summary>
    Optimal,

    /// <summary>The gain is stationary to the tolerance, but whether the cost curves upwards is not known.</summary>
    Stationary,

    /// <summary>The gain is stationary to the tolerance, but the cost curves downwards in some direction.</summary>
    Saddle,

    /// <summary>A flat valley or rounding stopped the run, with the test met only to 1e-7 or the rounding.</summary>
    ReducedAccuracy,

    /// <summary>The cost tends to zero towards the edge of stability or an infinite gain, so no gain is best.</summary>
    VanishingCost,

    /// <summary>The cost still falls as the gain grows, so no gain is best.</summary>
    UnboundedGain,

    /// <summary>No gain will do.</summary>
    Infeasible,

    /// <summary>The time limit passed.</summary>
    TimeLimit,

    /// <summary>The iteration cap was reached.</summary>
    IterationLimit,

    /// <summary>No step made progress, or the arithmetic failed, and the test does not hold even to 1e-7.</summary>
    Stalled,

    /// <summary>The caller cancelled.</summary>
    Cancelled,

    /// <summary>No stable gain was found, though one may exist.</summary>
    NoStart,

    /// <summary>
    /// The optimum left the slowest plant within the uncertainty unstable, so the gain minimises a cost that counts
    /// that plant too.
    /// </summary>
    Guarded,
}
