using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Analysis;

/// <summary>Guesses at mass weights under which a positive plant creates no mass. Matrices are column-major.</summary>
internal static class MassWeights
{
    /// <summary>
    /// The weights at which each two-way exchange balances, wᵢAᵢⱼ = wⱼAⱼᵢ, along a spanning tree. For heat and for
    /// diffusion they are the true capacities and volumes. Null if the exchanges do not connect the plant.
    /// </summary>
    public static double[]? OfExchanges(PlantData plant)
    {
        double[] weights = new double[plant.States];
        List<int> reached = [0];
        weights[0] = 1;
        for (int next = 0; next < reached.Count; next++)
        {
            int from = reached[next];
            for (int to = 0; to < weights.Length; to++)
            {
                double outward = plant.ColumnOfA(from)[to], back = plant.ColumnOfA(to)[from];
                if (weights[to] == 0 && outward > 0 && back > 0)
                {
                    weights[to] = weights[from] * back / outward;
                    reached.Add(to);
                }
            }
        }

        return reached.Count == weights.Length && Array.TrueForAll(weights, double.IsNormal) ? weights : null;
    }

    /// <summary>
    /// How long a unit of each state lasts in a positive loop: (I − Fᵀ)⁻¹1, or −F⁻ᵀ1. Every column leaks under these
    /// weights. Null if the loop is not stable, which is exactly when they are not all positive.
    /// </summary>
    public static double[]? OfStableLoop(double[] loop, int n, bool isContinuous)
    {
        // A stay longer than this many of the plant's own steps could be rounding in a closed loop.
        const double Longest = 1e12;
        using Compute compute = new(Backend.Managed);
        Matrix resolvent = compute.Scratch.Matrix(n, n);
        resolvent.CopyFrom(loop);
        double rate = isContinuous ? compute.Vectors.LargestMagnitude(resolvent) : 1;
        Entrywise.Scale(resolvent, -1 / rate);
        Diagonal.Add(resolvent, isContinuous ? 0 : 1);
        double[] weights = new double[n], ones = new double[n];
        Array.Fill(ones, 1);
        if (!Inversion.Invert(compute, resolvent))
        {
            return null;
        }

        compute.Vectors.TransposedProduct(weights, resolvent, ones);
        return Array.TrueForAll(weights, weight => weight is > 0 and < Longest) ? weights : null;
    }
}
