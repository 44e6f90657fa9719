using System.Numerics;
using System.Runtime.InteropServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>
/// A simplex dictionary: each row gives one variable as constant + ε·perturbation + Σ coefficient·(column's variable),
/// for an infinitesimal ε. Variables numbered from 0 must be non-negative; those numbered below 0 are free.
/// A sum that nearly cancels becomes exactly zero, which is what decides degenerate faces whatever their scale.
/// </summary>
internal ref struct Tableau
{
    /// <summary>Labels a row or column that is out of use.</summary>
    public const int Retired = int.MinValue;

    private const double Cancelled = 1e-11, ConstantCancelled = 2e-13;

    // Free variables never leave again, so they are preferred unless they would be a much smaller pivot.
    private const double FreePreference = 16;

    private readonly Span<double> _entries;
    private int _stride;

    public Tableau(Workspace scratch, int mostRows, int mostColumns)
    {
        _entries = scratch.Uninitialised<double>(mostColumns, mostRows).Flat;
        Constants = scratch.Uninitialised<double>(mostRows, 1).Column(0);
        Perturbations = scratch.Uninitialised<double>(mostRows, 1).Column(0);
        RowLabels = scratch.Uninitialised<int>(mostRows, 1).Column(0);
        ColumnLabels = scratch.Uninitialised<int>(mostColumns, 1).Column(0);
    }

    public int Rows { get; private set; }

    public int Columns { get; private set; }

    public Span<double> Constants { get; }

    public Span<double> Perturbations { get; }

    public Span<int> RowLabels { get; }

    public Span<int> ColumnLabels { get; }

    private readonly int MostLoweringPivots => 1000 + (400 * (Rows + Columns));

    /// <summary>Empties it. The caller then labels the columns.</summary>
    public void Reset(int columns)
    {
        (Rows, Columns) = (0, columns);
        _stride = (columns + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;
    }

    public readonly Span<double> Row(int row) => _entries.Slice(row * _stride, Columns);

    /// <summary>Appends a row and returns its coefficients, zeroed.</summary>
    public Span<double> AddRow(int label, double constant, double perturbation)
    {
        (RowLabels[Rows], Constants[Rows], Perturbations[Rows]) = (label, constant, perturbation);
        foreach (ref Vector<double> entries in Vectors(Rows))
        {
            entries = default;
        }

        return Row(Rows++);
    }

    /// <summary>Becomes a copy of a tableau of the same capacity.</summary>
    public void CopyFrom(scoped in Tableau source)
    {
        (Rows, Columns, _stride) = (source.Rows, source.Columns, source._stride);
        source._entries[..(Rows * _stride)].CopyTo(_entries);
        source.Perturbations.CopyTo(Perturbations);
        source.RowLabels.CopyTo(RowLabels);
        source.ColumnLabels.CopyTo(ColumnLabels);
    }

    /// <summary>
    /// Pivots until every restricted row is non-negative, and returns −1; or returns a negative row that no column can
    /// raise, which proves that none of its variables' values will do. Bland's rule takes over if greed is slow.
    /// </summary>
    public readonly int MakeFeasible()
    {
        int greedyPivots = 4 * (Rows + Columns), row = 0;
        for (int pivots = 0; pivots < 1000 + (100 * greedyPivots); pivots++)
        {
            bool bland = pivots > greedyPivots;
            row = NegativeRow(bland ? 0 : row, bland);
            int column = row < 0 ? -1 : RaisingColumn(row, bland);
            if (column < 0)
            {
                return row;
            }

            Pivot(row, column);
        }

        throw new ArithmeticException(
            "Presolve could not settle a column's constraints: the columns of B are too close to dependent.");
    }

    /// <summary>
    /// Holds a row's variable at zero by solving for the column with the largest coefficient.
    /// False if the row is empty.
    /// </summary>
    public readonly bool SolveFor(int row)
    {
        Span<double> coefficients = Row(row);
        int best = -1;
        double largest = 0;
        for (int column = 0; column < coefficients.Length; column++)
        {
            double size = Math.Abs(coefficients[column]);
            (best, largest) = size > largest ? (column, size) : (best, largest);
        }

        if (best < 0)
        {
            RowLabels[row] = Retired;
            return false;
        }

        Pivot(row, best);
        RetireColumn(best, 0);
        return true;
    }

    /// <summary>
    /// From a feasible dictionary, pivots by Bland's rule until a row is as low as it goes, or is zero.
    /// </summary>
    /// <param name="row">A row that has been out of use.</param>
    /// <param name="label">A label for it, above all the others.</param>
    public readonly void Lower(int row, int label)
    {
        RowLabels[row] = Constants[row] > 0 ? label : Retired;
        for (int pivots = 0; RowLabels[row] == label && pivots < MostLoweringPivots; pivots++)
        {
            if (LoweringColumn(row) is not (>= 0 and int entering))
            {
                return;
            }

            Pivot(BlockingRow(entering, direction: -Math.Sign(Row(row)[entering])), entering);
        }
    }

    /// <summary>
    /// From a feasible dictionary, the least value of a row that is out of use; minus infinity if none is found.
    /// </summary>
    /// <remarks>A step longer than <paramref name="longestStep"/> counts as endless.</remarks>
    public readonly double Least(int row, double longestStep = double.PositiveInfinity)
    {
        for (int pivots = 0; pivots < MostLoweringPivots; pivots++)
        {
            if (LoweringColumn(row) is not (>= 0 and int entering))
            {
                return Constants[row];
            }

            if (BlockingRow(entering, direction: -Math.Sign(Row(row)[entering])) is not (>= 0 and int leaving)
                || Constants[leaving] > longestStep * Math.Abs(Row(leaving)[entering]))
            {
                break;
            }

            Pivot(leaving, entering);
        }

        return double.NegativeInfinity;
    }

    /// <summary>Fixes a column's variable at <paramref name="multipleOfEpsilon"/>·ε.</summary>
    public readonly void RetireColumn(int column, double multipleOfEpsilon)
    {
        ColumnLabels[column] = Retired;
        for (int row = 0, index = column; row < Rows; row++, index += _stride)
        {
            if (_entries[index] != 0)
            {
                Perturbations[row] = Sum(Perturbations[row], multipleOfEpsilon * _entries[index], Cancelled);
                _entries[index] = 0;
            }
        }
    }

    private static double Sum(double first, double second, double cancelled) =>
        Math.Abs(first + second) <= cancelled * Math.Abs(first) ? 0 : first + second;

    private readonly Span<Vector<double>> Vectors(int row) =>
        MemoryMarshal.Cast<double, Vector<double>>(_entries.Slice(row * _stride, _stride));

    /// <summary>
    /// The next negative row round from <paramref name="first"/>, or under Bland's rule the one with the lowest label.
    /// </summary>
    private readonly int NegativeRow(int first, bool bland)
    {
        int found = -1;
        for (int step = 0, row = first; step < Rows; step++, row = row + 1 == Rows ? 0 : row + 1)
        {
            if (RowLabels[row] >= 0 && (Constants[row] < 0 || (Constants[row] == 0 && Perturbations[row] < 0)))
            {
                if (!bland)
                {
                    return row;
                }

                found = found < 0 || RowLabels[row] < RowLabels[found] ? row : found;
            }
        }

        return found;
    }

    /// <summary>The restricted row that first reaches zero as a column's variable moves.</summary>
    private readonly int BlockingRow(int column, int direction)
    {
        int best = -1;
        double shortest = 0;
        for (int row = 0; row < Rows; row++)
        {
            double fall = -direction * _entries[(row * _stride) + column];
            if (RowLabels[row] >= 0 && fall > 0)
            {
                double step = Math.Max(Constants[row], 0) / fall;
                if (best < 0 || step < shortest || (step == shortest && RowLabels[row] < RowLabels[best]))
                {
                    (best, shortest) = (row, step);
                }
            }
        }

        return best;
    }

    /// <summary>The column with the lowest label that can lower a row; −1 if none can.</summary>
    private readonly int LoweringColumn(int row)
    {
        Span<double> costs = Row(row);
        int entering = -1;
        for (int column = 0; column < costs.Length; column++)
        {
            bool lowers = ColumnLabels[column] < 0 ? costs[column] != 0 : costs[column] < 0;
            bool isFirst = entering < 0 || ColumnLabels[column] < ColumnLabels[entering];
            entering = lowers && isFirst ? column : entering;
        }

        return entering;
    }

    private readonly int RaisingColumn(int row, bool bland)
    {
        Span<double> coefficients = Row(row);
        int best = -1;
        double bestMerit = 0;
        for (int column = 0; column < coefficients.Length; column++)
        {
            if (coefficients[column] != 0)
            {
                double merit = ColumnLabels[column] < 0
                    ? FreePreference * Math.Abs(coefficients[column])
                    : coefficients[column];
                if (merit > 0 && (best < 0 || (bland ? ColumnLabels[column] < ColumnLabels[best] : merit > bestMerit)))
                {
                    (best, bestMerit) = (column, merit);
                }
            }
        }

        return best;
    }

    private readonly void Pivot(int row, int column)
    {
        Span<Vector<double>> pivotRow = Vectors(row);
        double factor = -1 / _entries[(row * _stride) + column];
        foreach (ref Vector<double> entries in pivotRow)
        {
            entries *= factor;
        }

        Constants[row] *= factor;
        Perturbations[row] *= factor;
        (RowLabels[row], ColumnLabels[column]) = (ColumnLabels[column], RowLabels[row]);
        for (int other = 0, index = column; other < Rows; other++, index += _stride)
        {
            double multiple = _entries[index];
            if (multiple == 0 || other == row)
            {
                continue;
            }

            Span<Vector<double>> target = Vectors(other);
            for (int chunk = 0; chunk < target.Length; chunk++)
            {
                Vector<double> sum = target[chunk] + (multiple * pivotRow[chunk]);
                target[chunk] = sum & Vector.AsVectorDouble(
                    Vector.GreaterThan(Vector.Abs(sum), Cancelled * Vector.Abs(target[chunk])));
            }

            _entries[index] = -multiple * factor;
            Constants[other] = Sum(Constants[other], multiple * Constants[row], ConstantCancelled);
            Perturbations[other] = Sum(Perturbations[other], multiple * Perturbations[row], Cancelled);
        }

        _entries[(row * _stride) + column] = -factor;
    }
}
