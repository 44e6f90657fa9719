using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Bounds;

/// <summary>The least cost of any stabilising gain.</summary>
internal static class RiccatiBound
{
    /// <summary>Null if the iteration does not settle. It moves the objective.</summary>
    public static double? From(Compute compute, DenseObjective objective, LoadedPlant plant, in Matrix stabilisingGain)
    {
        // Where a state is not disturbed, J can rest while the gain is still far from the optimum.
        if (plant is { IsLarge: true, DisturbsEverything: true }
            && objective.Evaluate(stabilisingGain, Accuracy.Rough(expectedChange: 1))
            && RiccatiIteration.RunRoughly(compute, objective) is double bound)
        {
            return bound;
        }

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
