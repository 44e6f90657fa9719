using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>
/// The slacks' side of <see cref="Admm"/>: s, its projection z, the multipliers λ and the penalties ρ.
/// </summary>
internal sealed class AdmmSplit(Compute compute, Workspace memory, IObjective objective, Faces faces)
{
    /// <summary>How many matrices of slacks it holds.</summary>
    public const int SlackMatrices = 5;

    // The residuals need about this many iterations to answer a change of penalty.
    private const int BalanceEvery = 20;

    // Ratios of the squared residuals: the primal one leads, matters at all, or is far behind the dual one.
    private const double PrimalLeads = 25, PrimalMatters = 0.04, DualLeads = 1e3;

    // A penalty softer than the cost would not hold a non-convex cost, and a stiffer one swamps it in rounding.
    private const double Softest = 0.25, Stiffest = 1e10;

    // An input that costs nothing, and a state that nothing excites, count as these shares of a usual one.
    private const double CheapestInput = 1e-8, QuietestState = 1e-6;

    private readonly SlackMap _map = faces.Map;
    private readonly Matrix _room = memory.Uninitialised<double>(faces.Centre.Rows, SlackMatrices * faces.Map.Capacity);
    private double _primal, _primalBefore;

    public Matrix Multipliers => Part(0);

    public Matrix Penalties => Part(1);

    /// <summary>The penalties as a multiple of the cost's own curvature.</summary>
    public double Stiffness { get; private set; }

    /// <summary>The most by which a slack is below zero.</summary>
    public double Violation { get; private set; }

    /// <summary>Σ λ|s|.</summary>
    public double Gap { get; private set; }

    private Matrix Slacks => Part(2);

    private Matrix Projected => Part(3);

    private Matrix Spare => Part(4);

    public void Begin()
    {
        _room.FirstColumns(SlackMatrices * _map.Count).Flat.Clear();
        _primalBefore = double.PositiveInfinity;
        SetPenalties(1);
        Project();
    }

    /// <summary>Updates z and λ for the objective's gain.</summary>
    public void Project()
    {
        using Profiler.Scope timing = compute.Time(Kernel.Barrier);
        _map.Evaluate(compute, objective.Gain, Slacks);
        Violation = Gap = _primal = 0;
        for (int row = 0; row < _map.Count; row++)
        {
            Span<double> s = Slacks.Column(row), z = Projected.Column(row);
            Span<double> lambda = Multipliers.Column(row), rho = Penalties.Column(row);
            for (int column = 0; column < s.Length; column++)
            {
                if (rho[column] > 0)
                {
                    z[column] = Math.Max(s[column] - (lambda[column] / rho[column]), 0);
                    lambda[column] = Math.Max(lambda[column] - (rho[column] * s[column]), 0);
                    Violation = Math.Max(Violation, -s[column] / _map.Rows[row].Scale);
                    _primal += rho[column] * (s[column] - z[column]) * (s[column] - z[column]);
                    Gap += lambda[column] * Math.Abs(s[column]);
                }
            }
        }
    }

    /// <summary>Now and then, stiffens the penalty if the primal residual leads or will not fall.</summary>
    public void Balance(int iteration, double dual)
    {
        if (iteration % BalanceEvery != BalanceEvery - 1)
        {
            return;
        }

        bool isStuck = _primal > _primalBefore / 2 && _primal > PrimalMatters * dual;
        double factor = isStuck || _primal > PrimalLeads * dual ? 2 : dual > DualLeads * _primal ? 0.5 : 1;
        _primalBefore = _primal;
        SetPenalties(Math.Clamp(Stiffness * factor, Softest, Stiffest));
    }

    /// <summary>λ + ρ(z − s), which lasts until the next call of any kind.</summary>
    public Matrix Forces()
    {
        Span<double> forces = Spare.Flat, s = Slacks.Flat, z = Projected.Flat;
        Span<double> lambda = Multipliers.Flat, rho = Penalties.Flat;
        for (int index = 0; index < forces.Length; index++)
        {
            forces[index] = lambda[index] + (rho[index] * (z[index] - s[index]));
        }

        return Spare;
    }

    /// <summary>The penalty's second derivative along a change in K.</summary>
    public double CurvatureAlong(in Matrix direction)
    {
        _map.Apply(compute, direction, Spare);
        Span<double> changes = Spare.Flat, rho = Penalties.Flat;
        double curvature = 0;
        for (int index = 0; index < changes.Length; index++)
        {
            curvature += rho[index] * changes[index] * changes[index];
        }

        return curvature;
    }

    private Matrix Part(int index) => _room.Block(0, index * _map.Count, _room.Rows, _map.Count);

    /// <summary>Gives each slack the cost's own curvature along it, so that the stiffness has no unit.</summary>
    private void SetPenalties(double stiffness)
    {
        Stiffness = stiffness;
        Span<double> occupancy = objective.Occupancy.Column(0);
        double busiest = compute.Vectors.LargestMagnitude(objective.Occupancy);
        for (int row = 0; row < _map.Count; row++)
        {
            double compliance = 0;
            foreach (SlackTerm term in _map.TermsOf(row))
            {
                double unit = _map.InputScales[term.Input];
                double cheapest = (CheapestInput * unit * unit * objective.Cost / busiest) + Objectives.SmallestScale;
                double inputCurvature = Math.Max(objective.InputCurvature[term.Input, term.Input], cheapest);
                compliance += term.Coefficient * term.Coefficient / inputCurvature;
            }

            for (int column = 0; column < occupancy.Length; column++)
            {
                double curvature = 2 * Math.Max(occupancy[column], QuietestState * busiest) / compliance;
                Penalties[column, row] = faces.Live[column, row] * stiffness * (curvature > 0 ? curvature : 1);
            }
        }
    }
}
