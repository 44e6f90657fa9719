using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Control;

/// <summary>
/// The directions in which a point may move while some limits are held, arranged for a sum of squared errors. Holding
/// or releasing a limit takes one pass over them, where a new factorisation would take one for each variable.
/// </summary>
/// <remarks>
/// A direction is one array: the move of each variable, and then the change that it makes in each error. The changes of
/// the curved directions are orthonormal. The flat ones change no error, and their moves are orthonormal.
/// </remarks>
internal sealed class Directions
{
    // Beside the steepest, a direction that changes the errors by this little changes none.
    private const double Negligible = 1e-11;

    // A limit is at right angles to the flat directions if its cosine with them is below this.
    private const double Square = 1e-9;

    private readonly int _size;
    private readonly List<double[]> _curved = [], _flat = [];

    // Each moves off one held limit at a rate of 1, and keeps the others.
    private readonly List<double[]> _leaving = [];

    /// <param name="size">The number of variables.</param>
    /// <param name="moves">Orthonormal moves that span the space.</param>
    /// <param name="errors">The errors.</param>
    public Directions(int size, List<double[]> moves, List<Affine> errors)
    {
        _size = size;
        Steepest = errors.Select(error => error.Steepness).Append(0).Max();
        List<double[]> rest = moves.ConvertAll(
            double[] (move) => [.. move, .. errors.Select(error => Entrywise.Dot(error.Slopes, move))]);

        // The steepest goes first, or a faint direction would stand in for it with a huge move.
        while (rest.MaxBy(direction => Length(Changes(direction))) is double[] steepest)
        {
            rest.Remove(steepest);
            if (Add(steepest))
            {
                rest.ForEach(
                    other => Entrywise.Add(other, -Entrywise.Dot(Changes(steepest), Changes(other)), steepest));
            }
        }
    }

    public double Steepest { get; }

    /// <summary>Orthonormal moves that change no error and keep the held limits.</summary>
    public List<double[]> FlatMoves => _flat.ConvertAll(direction => direction[.._size]);

    public static double Length(ReadOnlySpan<double> vector) => vector.IsEmpty ? 0 : TensorPrimitives.Norm(vector);

    /// <summary>The move to the least sum of squares, from a point that has these errors.</summary>
    public double[] Step(double[] errors)
    {
        double[] step = new double[_size];
        _curved.ForEach(direction => Entrywise.Add(step, -Entrywise.Dot(Changes(direction), errors), Move(direction)));
        return step;
    }

    /// <summary>For each held limit, how fast half the sum rises on leaving it, for a move of length 1.</summary>
    public double[] Prices(double[] errors) =>
        [.. _leaving.Select(direction => Entrywise.Dot(Changes(direction), errors) / Length(Move(direction)))];

    /// <summary>Holds a limit that some direction moves. A flat one is given up for it if any serves.</summary>
    public void Hold(double[] normal)
    {
        double Rate(double[] direction) => Entrywise.Dot(normal, Move(direction));

        double[] rates = [.. _flat.Select(Rate)];
        bool isFlat = Length(rates) > Square;
        double[] leaving = isFlat ? Isolate(_flat, rates) : Isolate(_curved, [.. _curved.Select(Rate)]);
        Entrywise.Scale(leaving, 1 / Rate(leaving));
        foreach (double[] other in isFlat ? _leaving.Concat(_curved) : _leaving)
        {
            Entrywise.Add(other, -Rate(other), leaving);
        }

        _leaving.Add(leaving);
    }

    /// <summary>Releases the limit at a place in the order in which they were held.</summary>
    public void Release(int place)
    {
        Add(_leaving[place]);
        _leaving.RemoveAt(place);
    }

    /// <summary>
    /// Reflects the directions among themselves so that one alone has a rate, and takes that one out.
    /// </summary>
    private static double[] Isolate(List<double[]> directions, double[] rates)
    {
        rates[^1] += Math.CopySign(Length(rates), rates[^1]);
        Entrywise.Scale(rates, 1 / Length(rates));
        double[] mirror = new double[directions[0].Length], isolated = directions[^1];
        for (int index = 0; index < rates.Length; index++)
        {
            Entrywise.Add(mirror, rates[index], directions[index]);
        }

        for (int index = 0; index < rates.Length; index++)
        {
            Entrywise.Add(directions[index], -2 * rates[index], mirror);
        }

        directions.RemoveAt(directions.Count - 1);
        return isolated;
    }

    /// <summary>Sorts a new direction into its kind, and returns whether that is curved.</summary>
    private bool Add(double[] direction)
    {
        // Twice, since the first pass may cancel most of it.
        for (int pass = 0; pass < 2; pass++)
        {
            _curved.ForEach(unit => Entrywise.Add(direction, -Entrywise.Dot(Changes(unit), Changes(direction)), unit));
            _flat.ForEach(unit => Entrywise.Add(direction, -Entrywise.Dot(Move(unit), Move(direction)), unit));
        }

        bool isCurved = Length(Changes(direction)) > Negligible * Steepest * Length(Move(direction));
        Entrywise.Scale(Changes(direction), isCurved ? 1 : 0);
        Entrywise.Scale(direction, 1 / Length(isCurved ? Changes(direction) : Move(direction)));
        (isCurved ? _curved : _flat).Add(direction);
        return isCurved;
    }

    private Span<double> Move(double[] direction) => direction.AsSpan(0, _size);

    private Span<double> Changes(double[] direction) => direction.AsSpan(_size);
}
