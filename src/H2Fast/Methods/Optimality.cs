using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>Measures how much lower the cost could be near the objective's gain.</summary>
internal sealed class Optimality(
    Workspace memory, IObjective objective, LogBarrier barrier, IPreconditioner preconditioner, double tolerance)
{
    // A cost that has fallen this far below the first counts as zero.
    private const double VanishedShare = 1e-20;

    // Fitted multipliers seldom lower the gap and decrement by more than this factor, so fitting waits until then.
    private const double MostGainedByFitting = 4;

    private readonly Matrix _residual = memory.Like(objective.Gain), _correction = memory.Like(objective.Gain);
    private double _smallestScale;

    public double Tolerance { get; set; } = tolerance;

    /// <summary>What errors are relative to. It stops short of zero, where no relative error can be reached.</summary>
    public double Scale { get; private set; }

    /// <summary>Whether the cost has fallen so far that it counts as zero.</summary>
    public bool HasVanished => objective.Scale < _smallestScale;

    /// <summary>The error in the cost that the tolerance allows.</summary>
    public double Allowance => Tolerance * Scale;

    /// <summary>The Lagrangian's gradient squared, in the norm of P⁻¹: about twice what a step would gain.</summary>
    public double Decrement { get; private set; }

    public void Begin()
    {
        _smallestScale = Math.Max(VanishedShare * objective.Scale, Objectives.SmallestScale);
        Scale = Math.Max(objective.Scale, _smallestScale);
    }

    /// <summary>Also factors the preconditioner at this gain.</summary>
    public void Measure()
    {
        Scale = Math.Max(objective.Scale, _smallestScale);
        preconditioner.Factor(objective.Occupancy, objective.InputCurvature, barrier.Weights);
        barrier.Balance(barrier.Multipliers, objective.Gradient, _residual);
        preconditioner.Solve(_residual, _correction);
        Decrement = Math.Abs(Entrywise.Dot(_residual, _correction));
    }

    /// <summary>
    /// Whether the gap and the stationarity are within these amounts of cost, for the multipliers that best fit the
    /// gradient. A small decrement alone would pass a gain held against a constraint that it should leave.
    /// </summary>
    public bool IsWithin(double gap, double stationarity)
    {
        if (!(barrier.Gap + Decrement <= MostGainedByFitting * (gap + stationarity)))
        {
            return false;
        }

        (double impliedGap, double absorbed) = barrier.Implied(_correction);
        return impliedGap <= gap && Decrement - absorbed <= stationarity;
    }
}
