using H2Fast.LinearAlgebra;

namespace H2Fast.Control;

/// <summary>aᵀz + b: a limit that must not be negative, or an error that should be zero.</summary>
internal readonly record struct Affine(double[] Slopes, double Constant)
{
    public double At(double[] z) => Entrywise.Dot(Slopes, z) + Constant;

    public Affine Times(double factor) => new(Array.ConvertAll(Slopes, slope => factor * slope), factor * Constant);
}

/// <summary>
/// Minimises several sums of squares within limits, each among the minimisers of those before it. It is the primal
/// active-set method, with steps by least squares, so no sum needs to have a single minimiser.
/// </summary>
/// <param name="size">The number of variables.</param>
/// <param name="limits">Each has slopes of length 1.</param>
internal sealed class OrderedLeastSquares(int size, List<Affine> limits)
{
    // Relative to the largest of its kind, a length or a multiplier below this is rounding.
    private const double Negligible = 1e-11;

    // Limits that are broken by this share of their terms are still kept.
    private const double Kept = 1e-9;

    // Each limit is usually added once, and few are dropped.
    private const int StepsForEachVariable = 50;

    // The directions in which an earlier sum would change.
    private readonly List<double[]> _held = [];

    public double[] Point { get; private set; } = new double[size];

    /// <summary>The limits that hold the point back from a lower sum, after the last call.</summary>
    public List<int> Binding { get; private set; } = [];

    /// <summary>Finds a point within the limits, as the least t by which all must be relaxed. False if none is.</summary>
    public bool Enter()
    {
        double shortfall = limits.Select(limit => -limit.Constant).Append(0).Max();
        double half = Math.Sqrt(0.5);
        OrderedLeastSquares relaxed =
            new(size + 1, limits.ConvertAll(limit => new Affine([.. limit.Slopes, 1], limit.Constant).Times(half)));
        relaxed.Point[size] = shortfall;
        relaxed.Minimise([new([.. new double[size], 1], 0)]);
        Point = relaxed.Point[..size];
        Binding = relaxed.Binding;
        return relaxed.Point[size] <= Kept * shortfall || shortfall == 0;
    }

    /// <exception cref="ArithmeticException">The method cycles.</exception>
    public void Minimise(List<Affine> errors)
    {
        errors = Compress(errors);
        double steepest = errors.Select(error => PivotedQr.Length(error.Slopes)).Append(0).Max();
        List<int> active = [];
        for (int steps = 0; steps < StepsForEachVariable * (size + 1); steps++)
        {
            PivotedQr normals = new([.. _held, .. active.Select(index => limits[index].Slopes)], Negligible);
            if (Move(StepAlong(normals, errors, steepest), active) is int blocking)
            {
                active.Add(blocking);
                continue;
            }

            double[] gradient = new double[size];
            errors.ForEach(error => Entrywise.Add(gradient, error.At(Point), error.Slopes));
            double[] multipliers = normals.Fit(gradient)[_held.Count..];
            double noise = Negligible * steepest
                * errors.Sum(error => Math.Abs(error.Constant) + (steepest * PivotedQr.Length(Point)));
            if (!Array.Exists(multipliers, multiplier => multiplier < -noise))
            {
                Binding = [.. active.Where((_, place) => multipliers[place] > noise)];
                _held.AddRange(errors.Select(error => error.Times(1 / PivotedQr.Length(error.Slopes)).Slopes));
                return;
            }

            active.RemoveAt(Array.IndexOf(multipliers, multipliers.Min()));
        }

        throw new ArithmeticException("The search for the steady point did not settle. Loosen or remove some limits.");
    }

    /// <summary>As few independent errors as have the same sum of squares, but for a constant.</summary>
    private List<Affine> Compress(List<Affine> errors)
    {
        double[][] columns =
            [.. Enumerable.Range(0, size).Select(index => errors.Select(error => error.Slopes[index]).ToArray())];
        double[] constants = [.. errors.Select(error => error.Constant)];
        return new PivotedQr(columns, Negligible * columns.Max(PivotedQr.Length)).Basis.ConvertAll(unit =>
            new Affine(Array.ConvertAll(columns, column => Entrywise.Dot(unit, column)), Entrywise.Dot(unit, constants)));
    }

    /// <summary>A step to a minimum, at right angles to the normals.</summary>
    private double[] StepAlong(PivotedQr normals, List<Affine> errors, double steepest)
    {
        double[] Free(int index)
        {
            double[] unit = new double[size];
            unit[index] = 1;
            return normals.WithoutBasis(normals.WithoutBasis(unit));
        }

        List<double[]> free = new PivotedQr([.. Enumerable.Range(0, size).Select(Free)], Math.Sqrt(Negligible)).Basis;
        List<double[]> effects =
            free.ConvertAll(direction => errors.Select(error => Entrywise.Dot(error.Slopes, direction)).ToArray());
        double[] lengths = new PivotedQr(effects, Negligible * steepest).Fit([.. errors.Select(one => -one.At(Point))]);
        double[] step = new double[size];
        for (int index = 0; index < lengths.Length; index++)
        {
            Entrywise.Add(step, lengths[index], free[index]);
        }

        return step;
    }

    /// <summary>Takes as much of a step as the limits allow, and returns the one that cut it short.</summary>
    private int? Move(double[] step, List<int> active)
    {
        double share = 1, flat = Negligible * PivotedQr.Length(step);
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
