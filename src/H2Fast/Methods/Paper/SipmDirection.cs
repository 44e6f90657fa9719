using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>The paper's modified Newton step: the dense Hessian, with its eigenvalues raised to δ.</summary>
internal sealed class SipmDirection(
    Compute compute,
    Workspace memory,
    FamilyObjective objective,
    SlackMap map,
    LogBarrier barrier,
    FaceProjection projection,
    double floor) : IDirection
{
    /// <summary>A negative eigenvalue smaller than this share of δ is rounding.</summary>
    public const double Flat = 1e-6;

    private readonly DenseHessian _builder = new(compute, memory, map.States, map.Inputs);
    private readonly FlooredSolve _flooredSolve = new(compute, memory, SizeOf(map));
    private readonly Matrix _hessian = memory.Matrix(SizeOf(map), SizeOf(map));
    private readonly Matrix _flatStep = memory.Matrix(SizeOf(map), 1);
    private readonly Matrix _columnAsGain = memory.Like(objective.Gain);

    public bool SawNegativeCurvature { get; private set; }

    public void Restart()
    {
    }

    public bool Find(in Matrix descent, in Matrix step)
    {
        if (!objective.BuildHessian(_builder, _hessian))
        {
            return false;
        }

        AddBarrier();
        if (projection.IsNeeded)
        {
            ProjectColumns();
            Transpose();
            ProjectColumns();
        }

        descent.CopyTo(_flatStep.Column(0));
        if (!_flooredSolve.Solve(_hessian, floor, _flatStep.Column(0)))
        {
            return false;
        }

        SawNegativeCurvature = _flooredSolve.SmallestEigenvalue < -Flat * floor;
        step.CopyFrom(_flatStep.Column(0));
        projection.Apply(step);
        return true;
    }

    public void Took(double length)
    {
    }

    private static int SizeOf(SlackMap map) => map.States * map.Inputs;

    // A slack couples only entries in its own column of K.
    private void AddBarrier()
    {
        using Profiler.Scope timing = compute.Time(Kernel.Barrier);
        int n = map.States;
        for (int row = 0; row < map.Count; row++)
        {
            Span<double> weights = barrier.Weights.Column(row);
            foreach (SlackTerm first in map.TermsOf(row))
            {
                foreach (SlackTerm second in map.TermsOf(row))
                {
                    double coupling = first.Coefficient * second.Coefficient;
                    for (int column = 0; column < weights.Length; column++)
                    {
                        _hessian[column + (first.Input * n), column + (second.Input * n)] += weights[column] * coupling;
                    }
                }
            }
        }
    }

    private void ProjectColumns()
    {
        for (int column = 0; column < _hessian.Columns; column++)
        {
            _columnAsGain.CopyFrom(_hessian.Column(column));
            projection.Apply(_columnAsGain);
            _columnAsGain.CopyTo(_hessian.Column(column));
        }
    }

    private void Transpose()
    {
        for (int column = 0; column < _hessian.Columns; column++)
        {
            for (int row = 0; row < column; row++)
            {
                (_hessian[row, column], _hessian[column, row]) = (_hessian[column, row], _hessian[row, column]);
            }
        }
    }
}
