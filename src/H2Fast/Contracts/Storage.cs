namespace H2Fast;

/// <summary>How a solve holds the plant.</summary>
public enum Storage
{
    /// <summary>Sparse for a network of over 1,024 compartments that suits it, and otherwise dense.</summary>
    Auto,

    /// <summary>In n×n matrices. Every feature works, up to 10,000 compartments.</summary>
    Dense,

    /// <summary>With no n×n matrix. A feature that would need one is refused by name.</summary>
    Sparse,
}
