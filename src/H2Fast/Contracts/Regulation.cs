namespace H2Fast;

/// <summary>How a gain meets a <see cref="Goal"/>, by the law u = offset − Kx, clipped to the inputs' limits.</summary>
/// <remarks>With scenarios or an uncertainty, it is about the nominal plant.</remarks>
public sealed class Regulation
{
    internal Regulation()
    {
    }

    /// <summary>x*: within the limits, and as near the target as can be, weighted by Q's diagonal.</summary>
    public IReadOnlyList<double> SteadyState { get; internal init; } = [];

    /// <summary>u*, which holds it there with the least uᵀRu.</summary>
    public IReadOnlyList<double> SteadyInput { get; internal init; } = [];

    /// <summary>u* + Kx*.</summary>
    public IReadOnlyList<double> Offset { get; internal init; } = [];

    /// <summary>
    /// The largest Σ wⱼ|xⱼ − x*ⱼ| from which the loop is sure to meet no limit; infinite if it has none. It is null
    /// unless the loop is compartmental, with every mass weight w above 0.
    /// </summary>
    public double? SafeUpset { get; internal init; }

    /// <summary>
    /// Whether the loop keeps its constraints however its inputs are clipped. From below its steady state, no state
    /// then ever overshoots. It is null where the loop need not be positive.
    /// </summary>
    public bool? ClipSafe { get; internal init; }

    /// <summary>A sentence on any target that is missed.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>Whether every state and input rests at 0, as with no goal.</summary>
    internal bool IsAtOrigin => SteadyState.Concat(SteadyInput).All(value => value == 0);

    /// <summary>In full.</summary>
    internal Goal Goal { get; init; } = null!;
}

/// <summary>The course of a controlled plant.</summary>
/// <param name="Times">In the plant's own unit. A discrete plant that was not sampled counts its steps.</param>
/// <param name="States">A row for each time.</param>
/// <param name="Inputs">Likewise.</param>
public sealed record Simulation(double[] Times, double[,] States, double[,] Inputs);
