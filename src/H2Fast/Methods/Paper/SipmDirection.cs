using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>The paper's modified Newton step: the dense Hessian, with its eigenvalues raised to δ.</summary>
internal sealed class SipmDirection : IDirection
{
    private readonly Engine _engine;
    private readonly int _states, _inputs;
    private readonly DenseHessian _denseHessian;
    private readonly FlooredSolve _flooredSolve;
    private readonly Matrix _hessian, _vector, _line;

    public SipmDirection(Engine engine)
    {
        (_engine, _states, _inputs) = (engine, engine.Problem.States, engine.Problem.Inputs);
        int size = _states * _inputs;
        _denseHessian = new DenseHessian(engine.Compute, engine.Memory, _states, _inputs);
        _flooredSolve = new FlooredSolve(engine.Compute, engine.Memory, size);
        (_hessian, _vector, _line) = (engine.Memory.Matrix(size, size), engine.Memory.Matrix(size, 1), engine.NewGain());
    }

    public bool SawNegativeCurvature { get; private set; }

    /// <summary>Refuses a Hessian that will not fit, before anything is allocated.</summary>
    public static void CheckMemory(int states, int inputs)
    {
        int size = states * inputs;
        double bytes = (8.0 * size * size) + FlooredSolve.BytesNeeded(size);
        if (bytes > MemoryBudget.AlwaysFits)
        {
            MemoryBudget.Check(bytes, $"The {size}×{size} Hessian of sipm", "Use newton, which never forms it.");
        }
    }

    public void Restart()
    {
    }

    public bool Find(in Matrix descent, in Matrix step)
    {
        CostFunction cost = _engine.Cost;
        if (!_denseHessian.Build(cost.Loop, _engine.Problem.B, cost.E, cost.S, cost.Y, _hessian))
        {
            return false;
        }

        AddBarrier();
        if (_engine.FaceProjection.IsNeeded)
        {
            ProjectColumns();
            Transpose();
            ProjectColumns();
        }

        descent.CopyTo(_vector.Column(0));
        if (!_flooredSolve.Solve(_hessian, _engine.Options.Paper.EigenvalueFloor, _vector.Column(0)))
        {
            return false;
        }

        SawNegativeCurvature = _flooredSolve.SmallestEigenvalue < -1e-6 * _engine.Options.Paper.EigenvalueFloor;
        step.CopyFrom(_vector.Column(0));
        _engine.FaceProjection.Apply(step);
        return true;
    }

    public void Took(double length)
    {
    }

    // A slack couples only entries in its own column of K.
    private void AddBarrier()
    {
        using Profiler.Scope timing = _engine.Compute.Time(Kernel.Barrier);
        SlackMap map = _engine.Presolve.Map;
        for (int row = 0; row < map.Count; row++)
        {
            Span<double> weights = _engine.Barrier.Weights.Column(row);
            foreach (SlackTerm first in map.TermsOf(row))
            {
                foreach (SlackTerm second in map.TermsOf(row))
                {
                    for (int column = 0; column < weights.Length; column++)
                    {
                        _hessian[column + (first.Input * _states), column + (second.Input * _states)] += weights[column] * (first.Coefficient * second.Coefficient);
                    }
                }
            }
        }
    }

    private void ProjectColumns()
    {
        for (int column = 0; column < _hessian.Columns; column++)
        {
            _line.CopyFrom(_hessian.Column(column));
            _engine.FaceProjection.Apply(_line);
            _line.CopyTo(_hessian.Column(column));
        }
    }

    private void Transpose()
    {
        for (int column = 0; column < _states * _inputs; column++)
        {
            for (int row = 0; row < column; row++)
            {
                (_hessian[row, column], _hessian[column, row]) = (_hessian[column, row], _hessian[row, column]);
            }
        }
    }
}
