namespace H2Fast;

/// <summary>How a plant's A and B are read.</summary>
public enum TimeDomain
{
    /// <summary>x⁺ = Ax + Bu. A compartmental loop is non-negative, with column sums of at most 1.</summary>
    Discrete,

    /// <summary>
    /// dx/dt = Ax + Bu. A compartmental loop is non-negative off the diagonal, with column sums of at most 0.
    /// </summary>
    Continuous,
}
