using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Control;

/// <summary>The constraints of one plant's loop on one column of K at a time, for a plant of any size.</summary>
internal sealed class ColumnSlacks(Dynamics plant, Uncertainty uncertainty)
{
    private readonly int[] _touched = [.. plant.B.RowIndices.ToArray().Distinct()];
    private readonly double[] _added = plant.MassAddedByInputs();
    private readonly double[] _taken = new double[plant.States], _terms = new double[plant.States];

    /// <summary>Whether an input counts only where it harms a constraint, since a limit may hold it back.</summary>
    public bool IsClipped { get; init; }

    /// <summary>How fast a compartment's own content changes, or the plant's edge if it does not.</summary>
    public double RateOf(int column) =>
        Math.Abs(plant.Edge - plant.A[column, column]) is > 0 and double rate ? rate : plant.Edge;

    /// <summary>
    /// The sum of the broken slacks, each as a share of its terms. It is 0 if the column is feasible.
    /// </summary>
    /// <param name="column">The column.</param>
    /// <param name="gains">Its entry for each input.</param>
    /// <param name="tolerance">How far below zero a slack may be, beyond rounding, in units that are alike.</param>
    public double Breach(int column, ReadOnlySpan<double> gains, double tolerance = 0)
    {
        double leak = plant.Mass.Length > 0 ? plant.LeakOf(column) : 0, leakTerms = Math.Abs(leak);
        leak -= uncertainty.ErrorOfLeak(column, leak);
        for (int input = 0; input < gains.Length; input++)
        {
            ReadOnlySpan<int> rows = gains[input] == 0 ? [] : plant.B.RowsOf(input);
            for (int entry = 0; entry < rows.Length; entry++)
            {
                double taken = plant.B.ValuesOf(input)[entry] * gains[input];
                _taken[rows[entry]] += IsClipped ? Math.Max(taken, 0) : taken;
                _terms[rows[entry]] += Math.Abs(taken);
            }

            leak += IsClipped ? Math.Min(_added[input] * gains[input], 0) : _added[input] * gains[input];
            leakTerms += Math.Abs(_added[input] * gains[input]);
        }

        double breach = plant.Mass.Length > 0 ? Broken(leak, leakTerms, tolerance * plant.Scales[column]) : 0;
        foreach (int row in _touched)
        {
            breach += BreachOfFlow(row, column, tolerance);
            _taken[row] = _terms[row] = 0;
        }

        // Where A itself is negative and no input acts, no gain mends it. Where one does, it has been counted.
        foreach (int row in plant.A.RowsOf(column))
        {
            bool isLeftNegative = plant.A[row, column] < 0 && !_touched.Contains(row);
            breach += isLeftNegative ? BreachOfFlow(row, column, tolerance) : 0;
        }

        return breach;
    }

    private static double Broken(double slack, double terms, double tolerance) =>
        slack < -tolerance - (Constraints.SlackMap.Rounding * terms) ? -slack / terms : 0;

    private double BreachOfFlow(int row, int column, double tolerance)
    {
        double flow = plant.A[row, column];
        double slack = flow - uncertainty.ErrorOf(row, column, flow, plant.Edge) - _taken[row];
        return plant.Constrains(row, column)
            ? Broken(slack, Math.Abs(flow) + _terms[row], tolerance * plant.Scales[column] / plant.Scales[row])
            : 0;
    }
}
