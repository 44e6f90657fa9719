using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Bounds;

/// <summary>The least cost of any stabilising gain.</summary>
internal static class RiccatiBound
{
    /// <summary>Null if the iteration does not settle. It moves the objective.</summary>
    public static double? From(Compute compute, DenseObjective objective, in Matrix stabilisingGain)
    {
        foreach (double regularisation in RiccatiIteration.Regularisations)
        {
            if (!objective.Evaluate(stabilisingGain, Accuracy.Exact))
            {
                throw new ArgumentException("The gain does not make the closed loop stable.", nameof(stabilisingGain));
            }

            // At worst the error halves with each step, so what remains is no more than the last fall.
            double ceiling = objective.Cost;
            if (RiccatiIteration.Run(compute, objective, regularisation) is double lastFall)
            {
                return Math.Clamp(objective.Cost - (2 * lastFall), 0, ceiling);
            }
        }

        return null;
    }
}
