using System.Numerics;

namespace H2Fast.Constraints;

/// <summary>Why a set that has feasible gains yields no stable one.</summary>
internal enum ObstacleKind
{
    /// <summary>Every loop is positive, and none has a dominant pole below this one.</summary>
    LeastPole,

    /// <summary>Every loop has this pole.</summary>
    FixedPole,

    /// <summary>A search got the dominant pole no lower than this, which proves nothing.</summary>
    SearchFailed,

    /// <summary>The deadline passed first.</summary>
    Interrupted,
}

internal readonly record struct Obstacle(ObstacleKind Kind, Complex Pole)
{
    /// <summary>The plant of the family that has the pole.</summary>
    public int Member { get; init; }

    /// <summary>Whether that is the slowest plant within the uncertainty, and not a nominal one.</summary>
    public bool IsOfSlowest { get; init; }

    public bool IsProof => Kind is ObstacleKind.LeastPole or ObstacleKind.FixedPole;
}
