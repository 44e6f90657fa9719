using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>
/// One trust-region step on a rough true Hessian, with an Armijo search on the cost plus the barrier.
/// </summary>
internal sealed class TrustRegionStep(
    IObjective objective, LogBarrier barrier, Optimality optimality, BarrierStep step, BestGain best, Deadline deadline)
{
    // A rough model that is wrong at a thousandth of its step is not worth following.
    private const int MostHalvings = 10;

    // The share of the slope that a step must gain, and the share of the cost that is rounding in that test.
    private const double Armijo = 1e-2, Rounding = 1e-14;

    // Credit fades by this factor with each step, so that rises cannot go on, and is at most this share of the cost.
    private const double CreditKept = 0.95, MostCredit = 1e-3;

    // In units of the allowance's root: a narrower region could not change the cost enough to see.
    private const double NarrowestRadius = 1e-3;

    // The most that the region shrinks after a shortened search.
    private const double MostShrink = 0.1;

    // The region grows if the boundary let every column take this much of its step, and shrinks below the second.
    private const double FreeStep = 0.5, BlockedStep = 0.1;

    // Among a mild plant's many columns one is always blocked, so there the shares are of the whole step's descent.
    private const double FreeDescent = 0.9, BlockedDescent = 0.5;

    // A mild plant's least gap, as a share of what a step to the region's edge has just gained. Below it the gain is
    // pressed against the boundary while it still has far to go.
    private const double GapPerEdgeFall = 0.3;

    // The residual that a step may leave, as a share of the error that it works on.
    private const double ResidualShare = 0.03;

    // An error below this share of the allowance is not worked on.
    private const double NegligibleError = 1e-2;

    private double _radius, _edgeFall;

    // Earlier falls pay for a rise. Without that, steps along a stiff plant's curved valleys are tiny.
    private double _credit;

    /// <summary>How many steps the trust region or the search has cut short.</summary>
    public int Setbacks { get; private set; }

    /// <summary>How many of them the search did.</summary>
    public int Retreats { get; private set; }

    /// <summary>Whether the cost has no narrow valley, so that only downward curvature cuts steps short.</summary>
    public bool IsMild { get; set; }

    private bool IsFree => IsMild ? step.Slope > FreeDescent * step.WholeSlope : step.Shortest > FreeStep;

    private bool IsPassable => IsMild ? step.Slope > BlockedDescent * step.WholeSlope : step.Shortest > BlockedStep;

    public void Begin(double radius)
    {
        _radius = radius;
        _credit = _edgeFall = 0;
        Setbacks = Retreats = 0;
    }

    /// <summary>Returns the share of the step that was taken; 0 if none would do.</summary>
    public double Take()
    {
        double smallEnough = Aim();
        double scale = optimality.Scale;
        barrier.Mark();
        NewtonStep newton = step.Take(HessianModel.Rough, objective.Gradient, _radius, smallEnough);
        double slope = step.Slope;
        double expectedChange = Accuracy.ChangeFor(slope / scale);
        double length = 1;
        for (int halvings = 0; halvings < MostHalvings && slope >= 0 && !deadline.HasPassed; halvings++, length /= 2)
        {
            double change = objective.Try(step.Change, length, expectedChange);
            double merit = change + barrier.ChangeSinceMark();
            if (merit <= _credit + (Rounding * scale) - (Armijo * length * slope))
            {
                best.Accept(change);
                _edgeFall = IsMild && newton.IsAtEdge ? -merit : 0;
                Setbacks += length < 1 || newton.IsAtEdge ? 1 : 0;
                Retreats += length < 1 ? 1 : 0;
                _credit = Math.Clamp(CreditKept * (_credit - merit), 0, MostCredit * scale);
                _radius = Math.Clamp(
                    NextRadius(newton, length),
                    NarrowestRadius * Math.Sqrt(optimality.Allowance),
                    BarrierStep.WidestRadius * Math.Sqrt(scale));
                return length;
            }

            barrier.Retreat(0.5);
        }

        barrier.Retreat(0);
        return 0;
    }

    private double NextRadius(NewtonStep newton, double length) =>
        length < 1 ? Math.Max(length, MostShrink) * newton.Length
        : !newton.IsAtEdge ? _radius
        : IsFree ? 2 * _radius
        : IsPassable ? _radius
        : _radius / 2;

    /// <summary>Sets each μ, and returns how small the Newton system's residual must become.</summary>
    private double Aim()
    {
        double fall = Math.Min(optimality.Decrement, BarrierStep.LargestFall * optimality.Scale);
        double target = BarrierStep.GapShare * fall;
        double leastGap = Math.Max(BarrierStep.FinestGap * optimality.Allowance, BarrierStep.LeastMuShare * target);
        barrier.Aim(Math.Max(leastGap, GapPerEdgeFall * _edgeFall) / barrier.Count, followGaps: true);
        double error = Math.Max(target, BarrierStep.LeastMuShare * barrier.Gap);
        return ResidualShare * Math.Max(error, NegligibleError * optimality.Allowance);
    }
}
