using H2Fast.LinearAlgebra;

namespace H2Fast.Control;

/// <summary>
/// Minimises several sums of squares within limits, each among the minimisers of those before it. It is the primal
/// active-set method, with steps by least squares, so no sum needs to have a single minimiser.
/// </summary>
/// <param name="size">The number of variables.</param>
/// <param name="limits">Each has slopes of length 1.</param>
internal sealed class OrderedLeastSquares(int size, List<Affine> limits)
{
    // Relative to the largest of its kind, a slope or a price below this is rounding.
    private const double Negligible = 1e-11;

    // Limits that are broken by this share of their terms are still kept.
    private const double Kept = 1e-9;

    // Each limit is usually added once, and few are dropped.
    private const int StepsForEachVariable = 50;

    // Orthonormal moves that change no earlier sum.
    private List<double[]> _moves = [.. Enumerable.Range(0, size).Select(index => Unit(size, index))];

    public double[] Point { get; private set; } = new double[size];

    /// <summary>The limits that hold the point back from a lower sum, after the last call.</summary>
    public List<int> Binding { get; private set; } = [];

    /// <summary>
    /// Finds a point within the limits, as the least t by which all must be relaxed. False if none is.
    /// </summary>
    public bool Enter()
    {
        double shortfall = limits.Select(limit => -limit.Constant).Append(0).Max();
        double half = Math.Sqrt(0.5);
        OrderedLeastSquares relaxed =
            new(size + 1, limits.ConvertAll(limit => new Affine([.. limit.Slopes, 1], limit.Constant).Times(half)));
        relaxed.Point[size] = shortfall;
        relaxed.Minimise([new(Unit(size + 1, size), 0)]);
        Point = relaxed.Point[..size];
        Binding = relaxed.Binding;
        return relaxed.Point[size] <= Kept * shortfall || shortfall == 0;
    }

    /// <exception cref="ArithmeticException">The method cycles.</exception>
    public void Minimise(List<Affine> errors)
    {
        double[] Values() => [.. errors.Select(error => error.At(Point))];

        Directions directions = new(size, _moves, errors);
        _moves = directions.FlatMoves;
        List<int> active = [];
        for (int steps = 0; steps < StepsForEachVariable * (size + 1); steps++)
        {
            // The second step removes the rounding of the first.
            if ((Move(directions.Step(Values()), active) ?? Move(directions.Step(Values()), active)) is int blocking)
            {
                directions.Hold(limits[blocking].Slopes);
                active.Add(blocking);
                continue;
            }

            double[] prices = directions.Prices(Values());
            double reach = directions.Steepest * Directions.Length(Point);
            double noise = Negligible * directions.Steepest
                * Directions.Length([.. errors.Select(error => Math.Abs(error.Constant) + reach)]);
            if (!Array.Exists(prices, price => price < -noise))
            {
                Binding = [.. active.Where((_, place) => prices[place] > noise)];
                return;
            }

            int cheapest = Array.IndexOf(prices, prices.Min());
            directions.Release(cheapest);
            active.RemoveAt(cheapest);
        }

        throw new ArithmeticException("The search for the steady point did not settle. Loosen or remove some limits.");
    }

    private static double[] Unit(int length, int index)
    {
        double[] unit = new double[length];
        unit[index] = 1;
        return unit;
    }

    /// <summary>Takes as much of a step as the limits allow, and returns the one that cut it short.</summary>
    private int? Move(double[] step, List<int> active)
    {
        double share = 1, flat = Negligible * Directions.Length(step);
        int? blocking = null;
        for (int index = 0; index < limits.Count; index++)
        {
            double fall = -Entrywise.Dot(limits[index].Slopes, step);
            if (fall > flat && Math.Max(limits[index].At(Point), 0) / fall is double reach && reach < share
                && !active.Contains(index))
            {
                (share, blocking) = (reach, index);
            }
        }

        Entrywise.Add(Point, share, step);
        return blocking;
    }
}
