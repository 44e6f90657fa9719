using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Analysis;

/// <summary>
/// Recognises a plant that is probably not what its owner meant: in other units than mass, transposed, for the other
/// kind of time, or rounded. Each claim is checked on the numbers before it is made.
/// </summary>
internal sealed class PlantHints
{
    // Relative to its terms, a sum that is this close is exact, as far as a hint goes.
    private const double Exact = 1e-9;

    // Rates printed to two or three digits still balance to this share of the fastest.
    private const double PrintedRounding = 5e-3;

    private readonly PlantData _plant;
    private readonly SparseMatrix _a;
    private readonly int _n;
    private readonly double[] _rowSums, _rowSizes, _columnSums;
    private readonly double _leastDiagonal = double.PositiveInfinity, _greatestDiagonal = double.NegativeInfinity;
    private readonly bool _hasNegativeFlow, _isPopulation = true;

    private PlantHints(PlantData plant)
    {
        _plant = plant;
        _n = plant.States;
        (_rowSums, _rowSizes, _columnSums) = (new double[_n], new double[_n], new double[_n]);
        _a = plant.Sparse?.A ?? SparseAlgebra.FromColumnMajor(plant.A, _n, _n);
        for (int column = 0; column < _n; column++)
        {
            _leastDiagonal = Math.Min(_leastDiagonal, _a[column, column]);
            _greatestDiagonal = Math.Max(_greatestDiagonal, _a[column, column]);
            ReadOnlySpan<int> rows = _a.RowsOf(column);
            ReadOnlySpan<double> flows = _a.ValuesOf(column);
            for (int entry = 0; entry < rows.Length; entry++)
            {
                int row = rows[entry];
                _rowSums[row] += flows[entry];
                _rowSizes[row] += Math.Abs(flows[entry]);
                _columnSums[column] += flows[entry];
                _hasNegativeFlow |= flows[entry] < 0 && row != column;

                // A Leslie matrix has births in the first row, and ageing below the diagonal.
                bool isLastClass = row > 1 && row == _n - 1 && column == row;
                _isPopulation &= row == 0 || row == column + 1 || isLastClass;
            }
        }
    }

    private bool IsCompartmental => _plant.Constraints == ConstraintSet.Compartmental;

    private bool HasMassWeights => _plant.Mass.AsSpan().ContainsAnyExcept(1.0);

    private bool IsPositive => !_hasNegativeFlow && (_plant.IsContinuous || _leastDiagonal >= 0);

    private bool LooksLikeRates
    {
        get
        {
            bool isBalanced = Math.Min(Greatest(_columnSums), Greatest(_rowSums)) <= PrintedRounding * -_leastDiagonal;
            return _greatestDiagonal < 0 || (_leastDiagonal < 0 && _greatestDiagonal == 0 && isBalanced);
        }
    }

    public static List<string> Find(PlantData plant) => new PlantHints(StandardForm.Of(plant)).Find();

    private static double Greatest(double[] values) => TensorPrimitives.Max<double>(values);

    private List<string> Find()
    {
        List<string> hints = [];
        if (HasMassWeights && !IsCompartmental)
        {
            hints.Add("The mass weights constrain nothing unless constraints is \"compartmental\".");
        }

        if (_plant.Constraints == ConstraintSet.None || _hasNegativeFlow)
        {
            return hints;
        }

        RoundingHints rounding = new(_plant, _a);
        string? slip = OfTime();
        string? ofSums = !IsCompartmental ? null
            : slip is not null || !IsPositive ? OfRows()
            : OfRows() ?? rounding.OfExcess() ?? OfCreatedMass();
        string? ofLeaks = slip is null && IsPositive ? rounding.OfLeaks() : null;
        foreach (string? hint in (ReadOnlySpan<string?>)[slip, ofSums, ofSums is null ? ofLeaks : null])
        {
            hints.AddRange(hint is null ? [] : [hint]);
        }

        return hints;
    }

    private string? OfTime()
    {
        if (!_plant.IsContinuous && LooksLikeRates)
        {
            return "A looks like a continuous-time rate matrix, with negative entries only on its diagonal, but time "
                + "is discrete. If it holds rates, set time to \"continuous\".";
        }

        bool looksLikeSteps =
            _n > 1 && _leastDiagonal >= 0 && _greatestDiagonal > 0 && Math.Abs(Greatest(_columnSums) - 1) <= Exact;
        return _plant.IsContinuous && looksLikeSteps
            ? "A looks like a discrete-time matrix, with no negative entry and columns that sum to at most 1, but time "
                + "is continuous. If it describes one step, set time to \"discrete\"."
            : null;
    }

    /// <summary>A column creates mass, while no row does and some conserve it.</summary>
    private string? OfRows()
    {
        int total = LooksLikeRates || _plant.IsContinuous ? 0 : 1, conserving = 0;
        double scale = total == 0 ? -_leastDiagonal : 1, excess = Greatest(_columnSums) - total;
        for (int row = 0; row < _n; row++)
        {
            if (_rowSums[row] > total + (Exact * _rowSizes[row]))
            {
                return null;
            }

            conserving += _rowSums[row] >= total - Math.Min(PrintedRounding * _rowSizes[row], excess / 10) ? 1 : 0;
        }

        // Births make a population's columns sum above 1, and one of its rows may sum to 1 by chance.
        bool rowsConserve = conserving >= (_isPopulation ? _n : 1) && (total == 0 || _leastDiagonal >= 0);
        return rowsConserve && !HasMassWeights && excess > Exact * scale
            ? $"The rows of A sum to at most {total}, but its columns do not, so it creates mass. Such rows usually "
                + "mean that the states are temperatures or concentrations: give their capacities or volumes as mass, "
                + "or set constraints: positive. Only if the states are amounts is A transposed, since entry (i, j) "
                + "must be the flow from compartment j into compartment i."
            : null;
    }

    private string? OfCreatedMass()
    {
        int worst = 0;
        double most = 0;
        for (int column = 0; column < _n; column++)
        {
            double excess = _plant.BalanceOf(column).Beyond(MassBalance.Closed) / _plant.MassUnit(column);
            (worst, most) = excess > most ? (column, excess) : (worst, most);
        }

        return most > 0 && IsStable()
            ? $"A is stable and positive, but creates mass: column {worst + 1} sums to {Names.Number(most)} more than "
                + $"{(_plant.IsContinuous ? 0 : 1)}. The rule that mass is never created forces feedback to remove "
                + "that, whatever it costs. Unless the states are amounts in one unit, set constraints: positive, or "
                + "give mass."
            : null;
    }

    private bool IsStable()
    {
        if (_plant.Sparse is null)
        {
            return MassWeights.OfStableLoop(_plant.A, _n, _plant.IsContinuous) is not null;
        }

        using Compute compute = new(Backend.Managed);
        SparseLu factors = new(compute.Scratch, new(_a, factorisations: 1));
        return factors.Factor(compute, _a.Values, gamma: _plant.IsContinuous ? 0 : 1);
    }
}
