using H2Fast.Equations;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>
/// A baseline: minimise J(K) subject to s(K) = z and z ≥ 0, on the faces. Each iteration takes one Gauss–Newton step on
/// J − ⟨λ, s⟩ + ½‖s − z‖²_ρ, projects z = max(s − λ/ρ, 0), and updates λ by ρ(z − s). Its iterates are stable, but not feasible.
/// </summary>
internal sealed class Admm(Engine engine) : IMethod
{
    private const int MostBacktracks = 50, BalanceEvery = 20;

    private readonly CostFunction _cost = engine.Cost;
    private readonly SlackMap _map = engine.Presolve.Map;
    private readonly Matrix _room = engine.Memory.Uninitialised<double>(engine.Problem.States, 5 * engine.Presolve.Map.Capacity);
    private readonly Matrix _descent = engine.NewGain(), _step = engine.NewGain();
    private Matrix _slacks, _projected, _multipliers, _penalties, _forces;
    private double _penalty, _violation, _primal, _primalBefore, _dual, _gap;

    public bool EndedOnSaddle => false;

    public SolveStatus Run(StartKind start)
    {
        Begin();
        for (double length = 0; ;)
        {
            engine.Log.Record(_cost.Cost, _violation, Math.Sqrt(_dual / Math.Max(_cost.Scale, 1e-280)), length);
            double allowance = engine.Options.Tolerance * _cost.Scale;
            if (_violation <= engine.Options.Tolerance && _gap <= allowance && _dual <= 1e-2 * allowance)
            {
                return SolveStatus.Converged;
            }

            if (engine.Log.Stop is SolveStatus stop)
            {
                return MakeFeasible(stop);
            }

            length = StepGain();
            if (length == 0)
            {
                return MakeFeasible(SolveStatus.Stalled);
            }

            Project();
            if (engine.Log.Iterations % BalanceEvery == BalanceEvery - 1)
            {
                Balance();
            }

            Assess();
        }
    }

    private void Begin()
    {
        int count = _map.Count;
        _room.FirstColumns(5 * count).Flat.Clear();
        (_slacks, _projected, _multipliers, _penalties, _forces) = (Part(0), Part(1), Part(2), Part(3), Part(4));
        (_cost.Accuracy, _penalty, engine.Model.Accuracy) = (GramianSolver.Exact, 1, NewtonSystem.GaussNewton);
        engine.EvaluateStart();
        engine.OfferBest();
        _primalBefore = double.PositiveInfinity;
        SetPenalties();
        Project();
        Assess();

        Matrix Part(int index) => _room.Block(0, index * count, _room.Rows, count);
    }

    /// <summary>A primal residual that leads, or will not fall, asks for a stiffer penalty. One softer than the cost would not hold a non-convex cost.</summary>
    private void Balance()
    {
        bool isStuck = _primal > 0.5 * _primalBefore && _primal > 0.04 * _dual;
        _penalty = Math.Clamp(_penalty * (isStuck || _primal > 25 * _dual ? 2 : _dual > 1e3 * _primal ? 0.5 : 1), 0.25, 1e10);
        _primalBefore = _primal;
        SetPenalties();
    }

    /// <summary>Gives each slack the cost's own curvature along it, so that the penalty has no unit.</summary>
    private void SetPenalties()
    {
        double busiest = 0;
        for (int column = 0; column < _slacks.Rows; column++)
        {
            busiest = Math.Max(busiest, _cost.Y[column, column]);
        }

        for (int row = 0; row < _map.Count; row++)
        {
            double compliance = 0;
            foreach (SlackTerm term in _map.TermsOf(row))
            {
                double unit = _map.InputScales[term.Input];
                compliance += term.Coefficient * term.Coefficient / Math.Max(_cost.S[term.Input, term.Input], (1e-8 * unit * unit * _cost.Cost / busiest) + 1e-200);
            }

            for (int column = 0; column < _slacks.Rows; column++)
            {
                double curvature = 2 * Math.Max(_cost.Y[column, column], 1e-6 * busiest) / compliance;
                _penalties[column, row] = engine.Presolve.Faces.Live[column, row] * _penalty * (curvature > 0 ? curvature : 1);
            }
        }
    }

    private void Project()
    {
        using Profiler.Scope timing = engine.Compute.Time(Kernel.Barrier);
        _map.Evaluate(engine.Compute, _cost.Gain, _slacks);
        _violation = _primal = _gap = 0;
        for (int row = 0; row < _map.Count; row++)
        {
            Span<double> s = _slacks.Column(row), z = _projected.Column(row), lambda = _multipliers.Column(row), rho = _penalties.Column(row);
            for (int column = 0; column < s.Length; column++)
            {
                if (rho[column] > 0)
                {
                    z[column] = Math.Max(s[column] - (lambda[column] / rho[column]), 0);
                    lambda[column] = Math.Max(lambda[column] - (rho[column] * s[column]), 0);
                    _violation = Math.Max(_violation, -s[column] / _map.Rows[row].Scale);
                    _primal += rho[column] * (s[column] - z[column]) * (s[column] - z[column]);
                    _gap += lambda[column] * Math.Abs(s[column]);
                }
            }
        }
    }

    /// <summary>Factors the K-step's system, and measures the Lagrangian's gradient in its norm.</summary>
    private void Assess()
    {
        engine.Model.Rebase();
        engine.Model.Factor(_penalties);
        engine.Barrier.Balance(_multipliers, _cost.Gradient, _descent);
        engine.Presolve.Blocks.Solve(_descent, _step);
        _dual = Math.Abs(Dot(_descent, _step)) * Math.Max(1, _penalty);
    }

    private double StepGain()
    {
        using Profiler.Scope timing = engine.Compute.Time(Kernel.LineSearch);
        Span<double> forces = _forces.Flat, s = _slacks.Flat, z = _projected.Flat, lambda = _multipliers.Flat, rho = _penalties.Flat;
        for (int index = 0; index < forces.Length; index++)
        {
            forces[index] = lambda[index] + (rho[index] * (z[index] - s[index]));
        }

        engine.Barrier.Balance(_forces, _cost.Gradient, _descent);
        engine.Model.Solve(_descent, _step, Math.Sqrt(_cost.Scale), 1e-2 * _dual);
        double slope = Dot(_descent, _step), push = slope + Dot(_cost.Gradient, _step), stiffness = 0;
        engine.Compute.Multiply(_forces, _step, _map.Coefficients);
        for (int index = 0; index < forces.Length; index++)
        {
            stiffness += rho[index] * forces[index] * forces[index];
        }

        double length = 1;
        for (int tries = 0; tries < MostBacktracks; tries++, length /= 2)
        {
            if (_cost.Try(_step, length) + (length * ((0.5 * length * stiffness) - push)) <= (-0.1 * length * slope) + (1e-15 * _cost.Scale))
            {
                _cost.Accept();
                return length;
            }
        }

        return 0;
    }

    private SolveStatus MakeFeasible(SolveStatus status)
    {
        engine.Presolve.MoveInside(_cost.Gain, 1e-9);
        _cost.Evaluate();
        return status;
    }
}
