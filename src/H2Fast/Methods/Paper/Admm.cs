using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>
/// A baseline: minimise J(K) subject to s(K) = z and z ≥ 0, on the faces. Each iteration takes one Gauss–Newton step
/// on J − ⟨λ, s⟩ + ½‖s − z‖²_ρ, projects z = max(s − λ/ρ, 0), and updates λ by ρ(z − s). Its iterates are stable, but
/// not feasible.
/// </summary>
internal sealed class Admm(
    Compute compute,
    Workspace memory,
    IObjective objective,
    FeasibleSet set,
    BestGain best,
    RunLog log,
    Limits limits,
    double tolerance) : IMethod
{
    // Fifty halvings reach the last digits of any step.
    private const int MostBacktracks = 50;

    // The share of the slope that a step must gain, and the share of the cost that is rounding in that test.
    private const double Armijo = 0.1, Rounding = 1e-15;

    // The dual residual understates what is left to gain, so the test and each step's solve ask for this share.
    private const double DualShare = 1e-2;

    private readonly AdmmSplit _split = new(compute, memory, objective, set.Faces);
    private readonly NewtonSystem _system = new(compute, memory, objective, set.Preconditioner);
    private readonly Matrix _descent = memory.Like(objective.Gain), _step = memory.Like(objective.Gain);
    private double _dual, _refusedViolation;

    private double Allowance => tolerance * objective.Scale;

    public Accuracy FirstAccuracy(StartKind start) => Accuracy.Exact;

    public Ending Run(StartKind start)
    {
        best.Offer();
        _refusedViolation = double.PositiveInfinity;
        _split.Begin();
        for (double length = 0; ;)
        {
            Assess();
            double residual = Math.Sqrt(_dual / Math.Max(objective.Scale, Objectives.SmallestScale));
            log.Record(objective.Cost, _split.Violation, residual, length);
            if (HasSmallResiduals() && TryBecomeFeasible())
            {
                return Ending.Stationary;
            }

            if (limits.Reached is Ending limit)
            {
                return limit;
            }

            length = StepGain();
            if (length == 0)
            {
                return Ending.Stalled;
            }

            _split.Project();
            _split.Balance(log.Iterations, _dual);
        }
    }

    private bool HasSmallResiduals() =>
        _split.Violation <= tolerance && _split.Gap <= Allowance && _dual <= DualShare * Allowance;

    /// <summary>Draws the gain into the feasible set, unless that costs more than the tolerance allows.</summary>
    private bool TryBecomeFeasible()
    {
        if (_split.Violation <= Finish.AllowedShortfall(Method.Admm, set.Map))
        {
            return true;
        }

        if (_split.Violation > _refusedViolation / 2)
        {
            return false;
        }

        _refusedViolation = _split.Violation;
        Copy(objective.Gain, _step);
        set.MoveInside(_step, 0);
        Add(_step, -1, objective.Gain);
        if (!(objective.Try(_step, 1) <= _split.Gap + Allowance))
        {
            return false;
        }

        objective.Accept();
        return true;
    }

    /// <summary>Factors the K-step's system, and measures the Lagrangian's gradient in its norm.</summary>
    private void Assess()
    {
        _system.Factor(_split.Penalties);
        FindDescent(_split.Multipliers);
        set.Preconditioner.Solve(_descent, _step);
        _dual = Math.Abs(Dot(_descent, _step)) * Math.Max(1, _split.Stiffness);
    }

    private void FindDescent(in Matrix forces)
    {
        Copy(objective.Gradient, _descent);
        set.Map.Gather(compute, forces, _descent, keep: -1);
    }

    private double StepGain()
    {
        using Profiler.Scope timing = compute.Time(Kernel.LineSearch);
        FindDescent(_split.Forces());
        _system.Solve(HessianModel.GaussNewton(), _descent, _step, Math.Sqrt(objective.Scale), DualShare * _dual);
        double slope = Dot(_descent, _step);
        double push = slope + Dot(objective.Gradient, _step);
        double curvature = _split.CurvatureAlong(_step);
        double length = 1;
        for (int tries = 0; tries < MostBacktracks; tries++, length /= 2)
        {
            double merit = objective.Try(_step, length) + (length * ((0.5 * length * curvature) - push));
            if (merit <= (-Armijo * length * slope) + (Rounding * objective.Scale))
            {
                objective.Accept();
                return length;
            }
        }

        return 0;
    }
}
