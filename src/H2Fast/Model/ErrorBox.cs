using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>
/// Every A within an <see cref="Uncertainty"/>, and the deviation of one of them from the nominal A. Each column varies
/// by itself: its entries within their errors, and its leak within the leak's.
/// </summary>
internal sealed class ErrorBox(int states)
{
    private readonly int[] _starts = new int[states + 1], _order = new int[states];
    private readonly double[] _mass = new double[states], _leakErrors = new double[states];
    private readonly double[] _ranks = new double[states], _candidate = new double[states];
    private int[] _rows = [];
    private double[] _errors = [], _deviations = [];

    /// <summary>In the order of the entries of <see cref="Errors"/>.</summary>
    public ReadOnlySpan<double> Deviations => _deviations.AsSpan(0, _starts[^1]);

    /// <param name="a">The nominal A.</param>
    /// <param name="uncertainty">Its errors.</param>
    /// <param name="mass">The weights; empty where nothing is conserved.</param>
    /// <param name="edge">1, or 0 for rates.</param>
    public static ErrorBox Of(SparseMatrix a, Uncertainty uncertainty, ReadOnlySpan<double> mass, double edge)
    {
        ErrorBox box = new(a.Rows);
        box.Begin(a.Count, mass);
        for (int column = 0; column < a.Columns; column++)
        {
            box.AddColumn(column, a.ValuesOf(column), a.RowsOf(column), uncertainty, edge);
        }

        return box;
    }

    /// <summary>Becomes a plant's, with no deviation. Only the first call allocates.</summary>
    public void Load(LoadedPlant plant)
    {
        Begin(states * states, plant.Rules.ConservedMass);
        for (int column = 0; column < states; column++)
        {
            AddColumn(column, plant.A.Column(column), rows: default, plant.Uncertainty, plant.Edge);
        }
    }

    /// <summary>Lets each column take the deviation d that maximises vᵀd, and returns the largest rise.</summary>
    /// <param name="weights">v.</param>
    /// <param name="leastRise">A column stays as it is unless it rises by more than this share of its own v.</param>
    /// <param name="classes">If given, a flow between states of different classes counts for nothing.</param>
    public double Raise(ReadOnlySpan<double> weights, double leastRise = 0, ReadOnlySpan<int> classes = default)
    {
        double largest = 0;
        for (int column = 0; column < states; column++)
        {
            (int first, int count) = (_starts[column], _starts[column + 1] - _starts[column]);
            for (int entry = 0; entry < count; entry++)
            {
                int row = _rows[first + entry];
                _ranks[entry] = classes.IsEmpty || classes[row] == classes[column] ? weights[row] : 0;
            }

            double rise = ChooseHeaviest(column);
            if (rise > leastRise * weights[column])
            {
                _candidate.AsSpan(0, count).CopyTo(_deviations.AsSpan(first));
                largest = Math.Max(largest, rise);
            }
        }

        return largest;
    }

    /// <summary>Adds the deviation to a column-major matrix whose columns are this far apart.</summary>
    public void AddDeviation(Span<double> target, int stride)
    {
        for (int column = 0, entry = 0; column < states; column++)
        {
            for (; entry < _starts[column + 1]; entry++)
            {
                target[_rows[entry] + (column * stride)] += _deviations[entry];
            }
        }
    }

    /// <summary>A copy, which may hold zeros.</summary>
    public SparseMatrix Deviation() => ToMatrix(_deviations);

    /// <summary>How far each entry may be off.</summary>
    public SparseMatrix Errors() => ToMatrix(_errors);

    private SparseMatrix ToMatrix(double[] values) =>
        new(states, [.. _starts], _rows[.._starts[^1]], values[.._starts[^1]]);

    private void Begin(int capacity, ReadOnlySpan<double> mass)
    {
        if (_rows.Length < capacity)
        {
            // Only the pages that are written are ever touched.
            _rows = GC.AllocateUninitializedArray<int>(capacity);
            _errors = GC.AllocateUninitializedArray<double>(capacity);
            _deviations = GC.AllocateUninitializedArray<double>(capacity);
        }

        Array.Clear(_mass);
        mass.CopyTo(_mass);
    }

    /// <summary>The rows are empty for a column in full.</summary>
    private void AddColumn(
        int column, ReadOnlySpan<double> values, ReadOnlySpan<int> rows, Uncertainty uncertainty, double edge)
    {
        int end = _starts[column];
        for (int entry = 0; entry < values.Length; entry++)
        {
            int row = rows.IsEmpty ? entry : rows[entry];
            if (uncertainty.ErrorOf(row, column, values[entry], edge) is > 0 and double error)
            {
                _rows[end] = row;
                _errors[end] = error;
                _deviations[end++] = 0;
            }
        }

        _starts[column + 1] = end;
        double excess = MassBalance.Of(values, rows, _mass, edge * _mass[column]).Beyond(MassBalance.Closed);
        _leakErrors[column] = uncertainty.ErrorOfLeak(column, excess);
    }

    /// <summary>
    /// From their lowest, the entries rise in order of their weight for each unit of mass. One with a positive weight
    /// rises as far as the least leak allows, and any other only as far as the greatest leak demands.
    /// </summary>
    /// <returns>The rise in vᵀd, where the ranks came in as v.</returns>
    private double ChooseHeaviest(int column)
    {
        (int first, int count) = (_starts[column], _starts[column + 1] - _starts[column]);
        double rise = 0, room = _leakErrors[column];
        for (int entry = 0; entry < count; entry++)
        {
            double mass = _mass[_rows[first + entry]];
            room += mass * _errors[first + entry];
            _candidate[entry] = _ranks[entry];
            _ranks[entry] = mass > 0 ? -_ranks[entry] / mass : 0;
            _order[entry] = entry;
        }

        _ranks.AsSpan(0, count).Sort(_order.AsSpan(0, count));
        foreach (int entry in _order.AsSpan(0, count))
        {
            (double weight, double error) = (_candidate[entry], _errors[first + entry]);
            double mass = _mass[_rows[first + entry]];
            double allowed = weight > 0 ? room : room - (2 * _leakErrors[column]);
            double lift = mass > 0 ? Math.Clamp(allowed / mass, 0, 2 * error) : weight > 0 ? 2 * error : 0;
            room -= mass * lift;
            _candidate[entry] = lift - error;
            rise += weight * (_candidate[entry] - _deviations[first + entry]);
        }

        return rise;
    }
}
