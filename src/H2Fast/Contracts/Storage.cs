namespace H2Fast;

/// <summary>How a solve holds the plant.</summary>
public enum Storage
{
    /// <summary>Whichever is predicted to take less work.</summary>
    Auto,

    /// <summary>In n×n matrices. Every feature works, up to 10,000 compartments.</summary>
    Dense,

    /// <summary>The solve has no n×n matrix. A feature that would need one is refused by name.</summary>
    Sparse,
}
