namespace H2Fast;

/// <summary>What the closed loop F = A − BK must be, besides stable. Each set contains the one before it.</summary>
public enum ConstraintSet
{
    /// <summary>
    /// Positive, and never creating mass: wᵀF ≤ wᵀ, or wᵀF ≤ 0 in continuous time, for the mass weights w.
    /// </summary>
    Compartmental,

    /// <summary>
    /// No entry of F is negative; in continuous time, none off the diagonal. States then stay non-negative.
    /// </summary>
    Positive,

    /// <summary>Nothing more.</summary>
    None,
}
