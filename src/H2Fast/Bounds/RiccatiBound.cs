using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Bounds;

/// <summary>
/// The least cost of any stabilising gain, by Newton's method on the Riccati equation (Hewer, Kleinman):
/// K ← K − S⁻¹E. Every step keeps the loop stable and lowers X.
/// </summary>
internal static class RiccatiBound
{
    private const int MostSteps = 100;
    private const double Settled = 1e-13, NearlySettled = 1e-7;

    /// <summary>Null if the iteration does not settle. It moves the objective.</summary>
    public static double? From(Compute compute, Workspace memory, DenseObjective cost, in Matrix stabilisingGain)
    {
        // Where S is singular, rounding drives the gain along its null space, which can cost stability.
        // A firmer S holds it still.
        foreach (double regularisation in (ReadOnlySpan<double>)[1e-12, 1e-9, 1e-6])
        {
            if (!cost.Evaluate(stabilisingGain, Accuracy.Exact))
            {
                throw new ArgumentException("The gain does not make the closed loop stable.", nameof(stabilisingGain));
            }

            double ceiling = cost.Cost;
            if (Iterate(compute, memory, cost, regularisation) is double bound)
            {
                return Math.Min(bound, ceiling);
            }
        }

        return null;
    }

    private static double? Iterate(Compute compute, Workspace memory, DenseObjective cost, double regularisation)
    {
        using Workspace.Scope scope = memory.Enter();
        Matrix inverse = memory.Like(cost.InputCurvature), gain = memory.Like(cost.Gain);
        double[] diagonal = new double[cost.X.Rows];
        double lastChange = LargestChange(cost.X, diagonal);
        for (int steps = 0; steps < MostSteps && Invert(compute, cost.InputCurvature, regularisation, inverse); steps++)
        {
            double before = cost.Cost;
            Entrywise.Copy(cost.Gain, gain);
            compute.Multiply(gain, cost.E, inverse, alpha: -1, beta: 1);
            if (!cost.Evaluate(gain, Accuracy.Exact))
            {
                return null;
            }

            // X is watched, not J: where W is singular, J can rest while the gain is still far from the optimum.
            double change = LargestChange(cost.X, diagonal);
            if (change <= Settled || (change <= NearlySettled && change > 0.1 * lastChange))
            {
                // At worst the error halves with each step, so what remains is no more than the last fall.
                return Math.Max(0, cost.Cost - (2 * Math.Abs(before - cost.Cost)));
            }

            lastChange = change;
        }

        return null;
    }

    private static double LargestChange(in Matrix x, double[] diagonal)
    {
        double largest = 1e-280, change = 0;
        for (int index = 0; index < diagonal.Length; index++)
        {
            largest = Math.Max(largest, x[index, index]);
        }

        for (int index = 0; index < diagonal.Length; index++)
        {
            double size = Math.Abs(x[index, index]) + (1e-6 * largest);
            change = Math.Max(change, Math.Abs(x[index, index] - diagonal[index]) / size);
            diagonal[index] = x[index, index];
        }

        return change;
    }

    /// <summary>Inverts S in units that make its diagonal 1, regularised because S may be singular.</summary>
    private static bool Invert(Compute compute, Matrix s, double regularisation, in Matrix inverse)
    {
        double[] units = new double[s.Rows];
        for (int index = 0; index < units.Length; index++)
        {
            units[index] = s[index, index] > 0 ? 1 / Math.Sqrt(s[index, index]) : 1;
        }

        Rescale(s, units, inverse);
        Diagonal.Add(inverse, regularisation);
        bool isInverted = Inversion.Invert(compute, inverse);
        Rescale(inverse, units, inverse);
        return isInverted;
    }

    private static void Rescale(in Matrix source, double[] units, in Matrix target)
    {
        for (int column = 0; column < units.Length; column++)
        {
            for (int row = 0; row < units.Length; row++)
            {
                target[row, column] = source[row, column] * units[row] * units[column];
            }
        }
    }
}
