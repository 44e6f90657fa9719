using H2Fast.Equations;
using H2Fast.LinearAlgebra;

namespace H2Fast.Objective;

/// <summary>What a disturbance does at one frequency, where Ψ is the spectral density of the states.</summary>
/// <param name="Phi">Ψ on the states that the gain may use.</param>
/// <param name="Gamma">ΨΛ on the states that the gain may use.</param>
internal readonly record struct Excitation(ComplexMatrix Phi, ComplexMatrix Gamma)
{
    public static Excitation New(Workspace memory, int states, int inputs) =>
        new(ComplexMatrix.New(memory, states, states), ComplexMatrix.New(memory, states, inputs));
}

/// <summary>
/// A loop at one frequency, as its gain sees it. With Z its resolvent and Ñ = KᵀR − N, a further feedback −v
/// moves the states by −ZBv, and adds vᴴΣv + 2 Re vᴴΛᴴx to the cost, where Λ = Ñ − MZB.
/// </summary>
/// <param name="Frequency">The frequency.</param>
/// <param name="P">ZB on the states that the gain may use.</param>
/// <param name="Sigma">Σ = R − (ZB)ᴴΛ − ÑᵀZB.</param>
/// <param name="Own">The plant's own disturbance.</param>
/// <param name="Uniform">A random sample of a disturbance on every state, where the plant needs a dither.</param>
internal sealed record FrequencyResponse(
    Frequency Frequency, ComplexMatrix P, ComplexMatrix Sigma, Excitation Own, Excitation? Uniform)
{
    /// <summary>The density of the cost that <see cref="Uniform"/> has with no further feedback.</summary>
    public double UniformCost { get; set; }
}
