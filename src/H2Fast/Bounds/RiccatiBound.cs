using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Bounds;

/// <summary>The least cost of any stabilising gain, as the Riccati iteration found it.</summary>
/// <param name="Trusted">That cost less its error; null where the iteration may have stopped above it.</param>
internal sealed record RiccatiBound(double? Trusted)
{
    // With a unit diagonal, an R whose least eigenvalue is below this cannot be told from a singular one.
    private const double Definite = 1e-9;

    // More doubt than this share of the cost comes from a gain that has drifted, which a firmer S prevents.
    private const double SmallDoubt = 1e-9;

    /// <summary>Null if the iteration does not settle. It moves the objective.</summary>
    /// <remarks>A gain that is near the Riccati gain is worth evaluating exactly at once.</remarks>
    public static RiccatiBound? From(
        Compute compute, DenseObjective objective, LoadedPlant plant, in Matrix stableGain, bool isNear = false) =>
        Settle(compute, objective, plant, stableGain, isNear) is double cost
            ? new(IsTrustworthy(compute, plant.IsContinuous, plant.R) ? Math.Max(cost, 0) : null)
            : null;

    /// <summary>
    /// Rates have no upper limit, so an input that is free goes on saving as its gain grows, far beyond the point at
    /// which rounding ends the iteration.
    /// </summary>
    public static bool IsTrustworthy(Compute compute, bool isContinuous, in Matrix r) =>
        !isContinuous || IsDefinite(compute, r);

    private static double? Settle(
        Compute compute, DenseObjective objective, LoadedPlant plant, in Matrix stableGain, bool isNear)
    {
        // Where a state is not disturbed, J can rest while the gain is still far from the optimum.
        if ((isNear || plant is { IsLarge: true, DisturbsEverything: true })
            && objective.Evaluate(stableGain, isNear ? Accuracy.Exact : Accuracy.Rough(expectedChange: 1))
            && RiccatiIteration.RunRoughly(compute, objective) is double bound)
        {
            return bound;
        }

        double? highest = null;
        foreach (double regularisation in RiccatiIteration.Regularisations)
        {
            if (!objective.Evaluate(stableGain, Accuracy.Exact))
            {
                throw new ArgumentException("The gain does not make the closed loop stable.", nameof(stableGain));
            }

            // At worst the error halves with each step, so what remains is no more than the last fall.
            double ceiling = objective.Cost;
            if (RiccatiIteration.Run(compute, objective, regularisation) is double lastFall)
            {
                double doubt = objective.SettleCost(CostErrors.UsualTolerance) + (2 * lastFall);
                highest = Math.Max(Math.Min(objective.Cost - doubt, ceiling), highest ?? double.NegativeInfinity);
                if (doubt <= SmallDoubt * ceiling)
                {
                    break;
                }
            }
        }

        return highest;
    }

    private static bool IsDefinite(Compute compute, in Matrix r)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix lowered = compute.Scratch.Like(r);
        Entrywise.Copy(r, lowered);
        for (int input = 0; input < r.Rows; input++)
        {
            lowered[input, input] *= 1 - Definite;
        }

        return compute.Cholesky(lowered);
    }
}
