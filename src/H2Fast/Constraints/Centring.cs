using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>
/// Moves a point of the faces towards the minimiser of 32‖K‖² − Σ log s, with K in units of the plant's own rates. The
/// first term gives unbounded faces a centre, and keeps the gain small where B's columns are nearly dependent.
/// </summary>
internal sealed class Centring(Compute compute, Workspace memory, Faces faces, ColumnBlocks blocks)
{
    /// <summary>A tolerance that is enough for a start.</summary>
    public const double Rough = 1;

    /// <summary>A tolerance that keeps a symmetric plant's centre symmetric.</summary>
    public const double Exact = 1e-20;

    private const int MostSteps = 40;
    private const double Keep = 0.9, Pull = 32;

    private readonly LogBarrier _barrier = new(compute, memory, faces);
    private readonly Matrix _metric = memory.Matrix(faces.Centre.Columns, faces.Centre.Columns);
    private readonly Matrix _pulls = memory.Matrix(faces.Centre.Rows, 1);
    private readonly Matrix _gradient = faces.Map.NewGain(memory);
    private readonly Matrix _descent = faces.Map.NewGain(memory);
    private readonly Matrix _step = faces.Map.NewGain(memory);

    /// <summary>
    /// Ends after a whole step whose squared Newton decrement, for each slack, is below the tolerance.
    /// </summary>
    /// <returns>False if it stopped at the deadline instead.</returns>
    public bool Run(double tolerance, bool mayStop)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Centring);
        SetMetric();

        // Small first multipliers let a slack that the simplex method left tiny more than double in a step.
        _barrier.Start(faces.Centre, mu: 0.5, reach: double.PositiveInfinity);
        _barrier.Aim(1, followGaps: false);
        for (int steps = 0; steps < MostSteps; steps++)
        {
            if (mayStop && compute.Deadline.HasPassed)
            {
                return false;
            }

            Factor();
            compute.Multiply(_gradient, faces.Centre, _metric, alpha: 2);
            Entrywise.ScaleRows(_gradient, _pulls, _gradient);
            _barrier.Descent(_gradient, _descent);
            blocks.Solve(_descent, _step);
            double decrement = Entrywise.Dot(_descent, _step), shortest = _barrier.Limit(_step, Keep);
            if (!double.IsFinite(decrement))
            {
                break;
            }

            _barrier.Shorten(_step, _step);
            Entrywise.Add(faces.Centre, 1, _step);
            if (shortest == 1 && decrement <= tolerance * _barrier.Count)
            {
                break;
            }

            _barrier.Advance();
        }

        return true;
    }

    /// <summary>Writes a random gain: in each column, most of the way from the centre to the boundary.</summary>
    public void Scatter(ref SeededRandom random, in Matrix gain)
    {
        SetMetric();
        _barrier.Start(faces.Centre, mu: 1, reach: double.PositiveInfinity);
        Factor();
        random.Fill(_descent);
        blocks.Colour(_descent);
        blocks.Solve(_descent, _step);
        Entrywise.Scale(_step, 10);
        _barrier.Limit(_step, Keep);
        _barrier.Shorten(_step, _step);
        Entrywise.Combine(gain, 1, faces.Centre, 1, _step);
    }

    private void Factor() => blocks.Factor(_pulls, _metric, _barrier.Weights);

    private void SetMetric()
    {
        SlackMap map = faces.Map;
        for (int input = 0; input < _metric.Rows; input++)
        {
            _metric[input, input] = map.InputScales[input] * map.InputScales[input];
        }

        _pulls.Column(0).Fill(Pull / (map.Scale * map.Scale));
    }
}
