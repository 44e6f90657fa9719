using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Analysis;

/// <summary>
/// The dominant pole of a positive loop, by Noda's inverse iteration. A few inversions cost a tenth of all the poles.
/// </summary>
internal static class PerronRoot
{
    /// <summary>Below this size all the poles are as quick.</summary>
    public const int SmallestWorthwhile = 200;

    // Relative to the loop's size: a flow this far below zero is rounding, and bounds this close have met.
    private const double Rounding = 1e-13;

    // The shift stays this far above the bound, so that the inverse exists.
    private const double Margin = 1e-11;

    // Each power step costs 1/n of an inversion.
    private const int MostInversions = 8, PowerSteps = 30;

    /// <summary>Null if the loop is not positive, or the iteration does not settle.</summary>
    public static double? Find(Compute compute, in Matrix loop, bool isContinuous)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        double size = compute.Vectors.LargestMagnitude(loop), bound = double.NegativeInfinity;
        for (int column = 0; column < loop.Columns; column++)
        {
            Span<double> flows = loop.Column(column);
            bound = Math.Max(bound, TensorPrimitives.Sum<double>(flows));
            for (int row = 0; row < flows.Length; row++)
            {
                if (flows[row] < -Rounding * size && !(isContinuous && row == column))
                {
                    return null;
                }
            }
        }

        Matrix resolvent = compute.Scratch.Like(loop);
        Span<double> weights = compute.Scratch.Vector<double>(loop.Rows);
        Span<double> next = compute.Scratch.Vector<double>(loop.Rows);
        weights.Fill(1);
        for (int inversions = 0; inversions < MostInversions; inversions++)
        {
            double shift = bound + (Margin * size), growth = 0, mostGrowth = 0;
            if (!Inversion.Resolvent(compute, loop, shift, resolvent))
            {
                return null;
            }

            for (int step = 0; step < PowerSteps; step++)
            {
                compute.Vectors.TransposedProduct(next, resolvent, weights);
                growth = TensorPrimitives.Sum<double>(next) / TensorPrimitives.Sum<double>(weights);
                TensorPrimitives.Divide(next, weights, weights);
                mostGrowth = TensorPrimitives.Max<double>(weights);

                // The bound holds for any positive weights, so they are kept from underflow.
                TensorPrimitives.Divide(next, growth, weights);
                TensorPrimitives.Max(weights, 1e-200, weights);
            }

            // Collatz and Wielandt's upper bound has to meet the mean's estimate.
            bound = shift - (1 / mostGrowth);
            if (Math.Abs(bound - (shift - (1 / growth))) <= Rounding * size)
            {
                return bound;
            }
        }

        return null;
    }
}
