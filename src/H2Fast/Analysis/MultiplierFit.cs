using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Analysis;

/// <summary>
/// Multipliers for any stable gain, wherever it came from: those of the feasible step d that minimises
/// ⟨∇J, d⟩ + Σⱼ Yⱼⱼ·dⱼᵀSdⱼ. The step is zero exactly at a KKT point, and its length is the stationarity.
/// </summary>
internal sealed class MultiplierFit(Compute compute, Workspace memory, Faces faces, CostFunction cost)
{
    private const int MostSteps = 100;
    private const double Accuracy = 1e-11;

    private readonly SlackMap _map = faces.Map;
    private readonly LogBarrier _barrier = new(compute, memory, faces);
    private readonly ColumnBlocks _blocks = ColumnBlocks.Create(compute, memory, faces);
    private readonly Matrix _move = faces.Map.Problem.NewGain(memory), _gradient = faces.Map.Problem.NewGain(memory), _step = faces.Map.Problem.NewGain(memory);

    /// <summary>For each column of K and row of the slack map, in that row's scaled units; zero where the constraint is not active.</summary>
    public Matrix Multipliers => _barrier.Multipliers;

    /// <summary>The part of the gradient that the multipliers leave, which the fixed entries carry.</summary>
    public Matrix Unbalanced => _step;

    public KktResiduals Run()
    {
        double scale = Math.Max(cost.Scale, 1e-280);
        Minimise(scale);
        DropInactive(scale);
        Matrix slacks = _map.Evaluate(compute, cost.Gain, _map.NewSlacks(memory));
        double complementarity = 0;
        for (int row = 0; row < slacks.Columns; row++)
        {
            for (int column = 0; column < slacks.Rows; column++)
            {
                complementarity += Multipliers[column, row] > 0 ? Multipliers[column, row] * Math.Abs(slacks[column, row]) : 0;
            }
        }

        _barrier.Balance(Multipliers, _gradient, _step);
        for (int column = 0; column < slacks.Rows; column++)
        {
            FitForcedSlacks(column, scale);
        }

        _barrier.Balance(Multipliers, _gradient, _step);
        return new KktResiduals(Math.Sqrt(Math.Abs(Dot(_move, _gradient) - Dot(_move, cost.Gradient)) / scale), complementarity / scale);
    }

    private void Minimise(double scale)
    {
        Matrix descent = _map.Problem.NewGain(memory);
        Combine(_move, 1, faces.Centre, -1, cost.Gain);
        _blocks.WeighBy(cost.Y);
        _barrier.Start(faces.Centre, scale / _barrier.Count, reach: 10);
        for (int steps = 0; ; steps++)
        {
            compute.Multiply(_gradient, _move, cost.S);
            ScaleRows(_gradient, _blocks.ColumnWeights, _gradient);
            Add(_gradient, 1, cost.Gradient);
            _barrier.Aim(0.1 * Accuracy * scale / _barrier.Count, followGaps: true);
            _barrier.Descent(_gradient, descent);
            _blocks.Factor(cost.S, _barrier.Weights);
            _blocks.Solve(descent, _step);
            if (steps == MostSteps || !(_barrier.Gap + Dot(descent, _step) > Accuracy * scale))
            {
                return;
            }

            _barrier.Limit(_step, keep: 0.995);
            _barrier.Shorten(_step, _step);
            _barrier.Advance();
            Add(_move, 1, _step);
        }
    }

    // λs is tiny for every slack, so one of the two is; compare them in their natural units.
    private void DropInactive(double scale)
    {
        for (int row = 0; row < _map.Count; row++)
        {
            for (int column = 0; column < _move.Rows; column++)
            {
                double size = _map.ColumnScales[column, 0];
                ref double multiplier = ref Multipliers[column, row];
                multiplier = multiplier * size / scale > Math.Max(_barrier.Slacks[column, row] / size, 1e-8) ? multiplier : 0;
            }
        }
    }

    /// <summary>The slacks forced to zero can push either way, so non-negative multipliers on them balance what is left.</summary>
    private void FitForcedSlacks(int column, double scale)
    {
        List<int> forced = [];
        for (int row = 0; row < _map.Count; row++)
        {
            if (faces.Live[column, row] == 0 && double.IsFinite(_map.Offsets[column, row]))
            {
                forced.Add(row);
            }
        }

        if (forced.Count == 0)
        {
            return;
        }

        using Workspace.Scope scope = compute.Scratch.Enter();
        Tableau tableau = new(compute.Scratch, _move.Columns, forced.Count);
        tableau.Reset(forced.Count);
        forced.CopyTo(tableau.ColumnLabels);
        for (int input = 0; input < _move.Columns; input++)
        {
            if (!_map.IsFixed(input, column))
            {
                Span<double> coefficients = tableau.AddRow(~input, _step[column, input] / _map.InputScales[input], 0);
                for (int position = 0; position < coefficients.Length; position++)
                {
                    coefficients[position] = _map.Coefficients[input, forced[position]] / _map.InputScales[input];
                }
            }
        }

        for (int row = 0; row < tableau.Rows; row++)
        {
            tableau.SolveFor(row);
        }

        tableau.MakeFeasible();
        for (int row = 0; row < tableau.Rows; row++)
        {
            if (tableau.RowLabels[row] >= 0 && tableau.Constants[row] * _map.ColumnScales[column, 0] > 1e-8 * scale)
            {
                Multipliers[column, tableau.RowLabels[row]] = tableau.Constants[row];
            }
        }
    }
}
