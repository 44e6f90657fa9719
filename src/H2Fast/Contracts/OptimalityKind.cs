namespace H2Fast;

/// <summary>What is known of the gain that a solve converged to.</summary>
public enum OptimalityKind
{
    /// <summary>It is proved that no feasible gain saves a millionth of its cost.</summary>
    GlobalMinimum,

    /// <summary>No gain near it is better.</summary>
    LocalMinimum,

    /// <summary>The cost is level there, but it is not known whether it curves upwards.</summary>
    StationaryPoint,

    /// <summary>The cost is level there, but curves downwards in some direction.</summary>
    Saddle,

    /// <summary>No gain is best, since the cost goes on falling towards a limit.</summary>
    NoMinimum,

    /// <summary>The gain breaks a constraint, or its loop is within rounding of the edge of stability.</summary>
    FailedCheck,

    /// <summary>It gives up some of the cost to keep the slowest plant within the uncertainty stable.</summary>
    Guarded,

    /// <summary>It is what the solve converged to, rounded to a few digits.</summary>
    Rounded,
}
