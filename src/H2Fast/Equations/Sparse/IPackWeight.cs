using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>The symmetric right-hand side M of a Gramian's equation, known only by its products.</summary>
internal interface IPackWeight
{
    /// <summary>target += source·M, for two <see cref="Packs"/>. Several threads may call it at once.</summary>
    void AddProduct(Compute worker, in Matrix target, in Matrix source);
}
