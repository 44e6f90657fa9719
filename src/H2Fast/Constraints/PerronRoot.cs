using System.Numerics.Tensors;

namespace H2Fast.Constraints;

/// <summary>Solves with (γI − F)ᵀ, for the γ that it was last factored at.</summary>
internal interface IShiftedLoop
{
    void Solve(ReadOnlySpan<double> right, Span<double> result);
}

/// <summary>
/// The dominant pole of a positive loop. Factoring γI − F says on which side of the pole γ lies. Above it, inverse
/// iteration gives Collatz and Wielandt's bound, and a guess for the next γ.
/// </summary>
internal static class PerronRoot
{
    // The pole is known when it is bracketed to this share of its own size, or of the slowest compartment's rate.
    private const double Resolved = 1e-13;

    // Each costs at most a twentieth of a factorisation.
    private const int PowerSteps = 40;

    // Any positive vector gives a bound, so entries are kept from underflow.
    private const double Faintest = 1e-150;

    /// <summary>Returns a value that the pole does not exceed, and whether it is the pole.</summary>
    /// <param name="loop">The solver.</param>
    /// <param name="factorAbove">Factors it at γ, and says whether that is above the pole.</param>
    /// <param name="flows">F.</param>
    /// <param name="edge">A γ that is likely to be just above the pole.</param>
    /// <param name="mostFactorisations">The cap on the work.</param>
    public static (double Pole, bool IsSettled) Find(
        IShiftedLoop loop, Func<double, bool> factorAbove, SparseMatrix flows, double edge, int mostFactorisations)
    {
        IEnumerable<int> states = Enumerable.Range(0, flows.Rows);
        double diagonal = states.Max(state => flows[state, state]), below = diagonal, guess = below;
        double above = states.Max(state => TensorPrimitives.Sum(flows.ValuesOf(state)));

        // In a loop with no cycle, the pole is on the diagonal.
        if (above == diagonal || factorAbove(diagonal + Tolerance(diagonal)))
        {
            return (diagonal, true);
        }

        double[] power = [.. Enumerable.Repeat(1.0, flows.Rows)], next = new double[flows.Rows];
        double gamma = below < edge && edge <= above ? edge : above + Tolerance(above);
        for (int tried = 0; tried < mostFactorisations && above - below > 2 * Tolerance(above); tried++)
        {
            if (factorAbove(gamma))
            {
                (double bound, double distance) = Iterate(loop, power, next);
                above = Math.Min(above, gamma - bound);
                guess = gamma - distance;
            }
            else
            {
                below = gamma;
            }

            // A settled guess is tested from below. Until then, the bound is the next γ, where that beats bisection.
            double tolerance = Tolerance(above);
            gamma = below < gamma && above - guess < tolerance ? above - (1.5 * tolerance)
                : gamma - above > above - guess ? above + (0.25 * tolerance)
                : 0.5 * (below + above);
        }

        return (above, Math.Max(above - below, above - guess) <= 2 * Tolerance(above));

        double Tolerance(double pole) => Resolved * Math.Max(Math.Abs(diagonal), Math.Abs(pole));
    }

    /// <summary>Returns a bound on the distance from γ down to the pole, and a guess at that distance.</summary>
    /// <param name="loop">Factored above the pole.</param>
    /// <param name="power">A positive vector, which is improved.</param>
    /// <param name="next">Room for another.</param>
    public static (double Bound, double Guess) Iterate(IShiftedLoop loop, Span<double> power, Span<double> next)
    {
        double bound = 0, guess = 0;
        for (int step = 0; step < PowerSteps; step++)
        {
            loop.Solve(power, next);
            double least = double.PositiveInfinity, largest = 0, before = 0, after = 0;
            for (int state = 0; state < power.Length; state++)
            {
                least = next[state] > 0 ? Math.Min(least, power[state] / next[state]) : least;
                largest = Math.Max(largest, next[state]);
                before += power[state];
                after += next[state];
            }

            guess = before / after;
            bound = double.IsFinite(least + after) ? Math.Max(bound, least) : bound;
            for (int state = 0; state < power.Length; state++)
            {
                power[state] = double.MaxNumber(next[state] / largest, Faintest);
            }
        }

        return (bound, guess);
    }
}
