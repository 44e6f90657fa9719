using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Analysis;

/// <summary>
/// The dominant pole of a sparse positive loop. The pivots of γI − F say on which side of it γ lies, and above it,
/// inverse iteration gives Collatz and Wielandt's bound and a guess for the next γ.
/// </summary>
internal static class NetworkPole
{
    // The pole is known when it is bracketed to this share of the loop's rate.
    private const double Resolved = 1e-13;

    // Bisection alone would end within the first, and one of the second costs a twentieth of a factorisation.
    private const int MostFactorisations = 100, PowerSteps = 25;

    /// <param name="compute">The scratch memory and the deadline.</param>
    /// <param name="factors">Room for the loop's factors.</param>
    /// <param name="loop">F, with no negative entry off its diagonal.</param>
    /// <param name="edge">A γ that is likely to be just above the pole.</param>
    public static double Find(Compute compute, SparseLu factors, SparseMatrix loop, double edge)
    {
        IEnumerable<int> states = Enumerable.Range(0, loop.Rows);
        double below = states.Max(state => loop[state, state]);
        double above = states.Max(state => TensorPrimitives.Sum(loop.ValuesOf(state)));
        double tolerance = Resolved * Math.Abs(TensorPrimitives.MaxMagnitude(loop.Values));

        // In a network with no cycle, the pole is on the diagonal.
        if (factors.Factor(compute, loop.Values, below + tolerance))
        {
            return below;
        }

        double[] power = [.. Enumerable.Repeat(1.0, loop.Rows)];
        double gamma = below < edge && edge <= above ? edge : above + tolerance;
        for (int tried = 0; tried < MostFactorisations && above - below > 2 * tolerance; tried++)
        {
            double guess = below;
            if (factors.Factor(compute, loop.Values, gamma))
            {
                (double bound, guess) = Iterate(factors, power);
                above = Math.Min(above, gamma - bound);
                guess = gamma - guess;
            }
            else
            {
                below = gamma;
            }

            // A settled guess is tested from below. Until then, the bound is the next γ, where that beats bisection.
            double middle = 0.5 * (below + above);
            gamma = above - guess < tolerance ? above - (1.5 * tolerance)
                : gamma - above > above - guess ? above + (0.25 * tolerance)
                : middle;
        }

        return above;
    }

    /// <summary>Returns a bound on the distance from γ down to the pole, and a guess at it.</summary>
    private static (double Bound, double Guess) Iterate(SparseLu factors, double[] power)
    {
        double[] next = new double[power.Length];
        double bound = 0, guess = 0;
        for (int step = 0; step < PowerSteps; step++)
        {
            power.CopyTo(next, 0);
            factors.Solve(next, isTransposed: true);
            guess = TensorPrimitives.Sum<double>(power) / TensorPrimitives.Sum<double>(next);
            TensorPrimitives.Divide<double>(power, next, power);
            double least = TensorPrimitives.Min<double>(power);
            bound = least > bound ? least : bound;

            // Any positive vector gives a bound, so entries are kept from underflow.
            TensorPrimitives.Divide<double>(next, TensorPrimitives.Max<double>(next), power);
            TensorPrimitives.MaxNumber<double>(power, 1e-100, power);
        }

        return (bound, guess);
    }
}
