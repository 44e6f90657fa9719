using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>One Newton step of the barrier problem, inside the faces. It moves the barrier, but not the gain.</summary>
internal sealed class BarrierStep(
    Workspace memory, IObjective objective, LogBarrier barrier, NewtonSystem system, Optimality optimality)
{
    /// <summary>
    /// The widest trust region, in units of √J. A longer step would promise far more than the whole cost.
    /// </summary>
    public const double WidestRadius = 10;

    /// <summary>The least gap aimed at, as a share of the allowance: enough below it to pass the test.</summary>
    public const double FinestGap = 0.3;

    /// <summary>
    /// The gap aimed at, as a share of the fall in prospect. A smaller one would not show in the cost.
    /// </summary>
    public const double GapShare = 0.03;

    /// <summary>
    /// The most fall ever in prospect, as a share of the cost. Far from a minimum, models promise more.
    /// </summary>
    public const double LargestFall = 0.3;

    /// <summary>
    /// The share of that gap below which no column's μ goes, so that none runs far ahead of the rest.
    /// </summary>
    public const double LeastMuShare = 0.1;

    // A step goes this share of the way to the boundary, and nearer as the gap closes, for fast final convergence.
    private const double LeastKept = 0.99, MostKept = 1 - 1e-6;

    private readonly Matrix _descent = memory.Like(objective.Gain), _newtonStep = memory.Like(objective.Gain);

    /// <summary>The change in K that matches the step.</summary>
    public Matrix Change { get; } = memory.Like(objective.Gain);

    /// <summary>The least share of its step that any column could take.</summary>
    public double Shortest { get; private set; }

    /// <summary>How fast the barrier problem's objective falls along <see cref="Change"/>.</summary>
    public double Slope => Dot(_descent, Change);

    /// <summary>The same along the whole Newton step, before the boundary shortened it.</summary>
    public double WholeSlope => Dot(_descent, _newtonStep);

    public NewtonStep Take(in HessianModel model, in Matrix gradient, double radius, double smallEnough)
    {
        barrier.Descent(gradient, _descent);
        NewtonStep step = system.Solve(model, _descent, _newtonStep, radius, smallEnough);
        Shortest = barrier.Limit(_newtonStep, Math.Clamp(1 - (barrier.Gap / optimality.Scale), LeastKept, MostKept));
        barrier.Shorten(_newtonStep, Change);

        // Each column goes as far as it can, unless that descends less than one step for all.
        if (Shortest < 1 && Slope < Shortest * WholeSlope)
        {
            barrier.Equalise(Shortest);
            barrier.Shorten(_newtonStep, Change);
        }

        barrier.Advance();
        return step;
    }

    /// <summary>Factors the system again for the slacks as they are now.</summary>
    public void Refactor() => system.Factor(barrier.Weights);
}
