using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>What fitting multipliers needs to know of the cost at a gain.</summary>
/// <param name="Gain">K.</param>
/// <param name="Gradient">∇J.</param>
/// <param name="Occupancy">Y's diagonal.</param>
/// <param name="InputCurvature">S.</param>
/// <param name="Cost">J.</param>
internal sealed record GainSlopes(Matrix Gain, Matrix Gradient, Matrix Occupancy, Matrix InputCurvature, double Cost)
{
    public double Scale { get; init; } = Cost;

    /// <summary>It may be 0 where every state is disturbed.</summary>
    public required double UniformCost { get; init; }

    /// <summary>2 tr(KᵀSKY).</summary>
    public required double CurvatureAlongGain { get; init; }

    public static GainSlopes Of(Workspace memory, IObjective objective)
    {
        Matrix curved = memory.Like(objective.Gain);
        objective.MultiplyGaussNewton(objective.Gain, curved);
        return new(objective.Gain, objective.Gradient, objective.Occupancy, objective.InputCurvature, objective.Cost)
        {
            Scale = objective.Scale,
            UniformCost = objective.UniformCost,
            CurvatureAlongGain = Entrywise.Dot(curved, objective.Gain),
        };
    }
}
