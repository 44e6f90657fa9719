using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>
/// A step for plants whose Y is nearly of low rank, as with a slow mode or few disturbances. Their cost is a narrow,
/// curved valley, and any long step climbs its wall. So each trust-region step is followed by Gauss–Newton steps back
/// to the floor, and only then judged.
/// </summary>
internal sealed class ValleyStep(
    Workspace memory,
    IObjective objective,
    LogBarrier barrier,
    Optimality optimality,
    KrylovModel model,
    BarrierStep correction,
    BestGain best)
{
    // The share of the way to the boundary that a step may go.
    private const double Keep = 0.99;

    // The radius changes by this factor, at most so many times in one step.
    private const double RadiusFactor = 3;
    private const int MostRadii = 12, MostAttempts = 20;

    // The radius stays between these multiples of the allowance's root and of √J. P overstates the cost of a step
    // along the valley, so the second is large.
    private const double NarrowestRadius = 1e-3, WidestRadius = 1e4;

    // Shares of its predicted fall that a step gains to be kept, to keep the radius, and to widen it once or twice.
    private const double Acceptable = 0.01, Fair = 0.15, Good = 0.3, Excellent = 0.9;

    // The boundary blocks a step that it cuts below the first share, and leaves it free above the second.
    private const double Blocked = 0.1, Free = 0.5;

    // The share of the cost that is rounding in a change, and of the allowance that is not worth resolving.
    private const double Rounding = 1e-14, Negligible = 1e-2;

    // Measured noise fades by this factor with each step.
    private const double NoiseKept = 0.5;

    // Corrections are shorter than the step, and end when they promise little beside it or the gap.
    private const double CorrectionLength = 0.5, WorthCorrecting = 0.05, WorthBesideGap = 0.02;
    private const int MostCorrections = 10, MostRetreats = 4;

    // P hides most of a correction's fall, so the residual must be this far below the fall that matters.
    private const double CorrectionResidual = 1e-3;

    private readonly Matrix _descent = memory.Like(objective.Gain), _step = memory.Like(objective.Gain);
    private readonly Matrix _from = memory.Like(objective.Gain);
    private double _radius, _noise;
    private bool _isNarrowed;

    public BarrierSchedule Schedule { get; } = new(barrier, optimality);

    /// <summary>The rounding in recent costs, once the gap is below it; until then 0.</summary>
    public double Noise => Schedule.Gap <= _noise ? _noise : 0;

    private double DitheredCost => objective.Cost + (objective.Accuracy.Dither * objective.UniformCost);

    private TridiagonalModel Reduced => model.Reduced;

    public void Begin(double radius, double gap)
    {
        _radius = radius;
        _noise = 0;
        Schedule.Begin(gap);
    }

    /// <summary>Returns the share of the step that the boundary allowed; 0 if no step would do.</summary>
    public double Take()
    {
        Schedule.Aim();
        _noise *= NoiseKept;
        barrier.Save();
        Entrywise.Copy(objective.Gain, _from);
        barrier.Descent(objective.Gradient, _descent);
        model.Build(_descent, _radius, Negligible * optimality.Allowance);
        for (int attempt = 0; attempt < MostAttempts && _radius > 0; attempt++)
        {
            double share = Plan();
            double predicted = Reduced.Fall(share);
            double gain = Attempt(share, predicted);
            if (gain >= (Acceptable * predicted) - (Rounding * optimality.Scale))
            {
                Schedule.Record(Reduced.Fall(), gain, _isNarrowed);
                _radius = Math.Clamp(
                    NextRadius(share, gain / predicted),
                    NarrowestRadius * Math.Sqrt(optimality.Allowance),
                    WidestRadius * Math.Sqrt(optimality.Scale));
                return share;
            }

            barrier.Restore();

            // A rough evaluation may be what misled the step, so none is used again.
            if (double.IsFinite(gain) && !objective.Evaluate(_from, objective.Accuracy with { Tolerance = 0 }))
            {
                break;
            }

            _radius = Math.Max(share, Blocked) * Reduced.Length / RadiusFactor;
        }

        _radius = Math.Sqrt(optimality.Allowance);
        return 0;
    }

    /// <summary>Writes the step whose part inside the boundary promises most, and returns that part.</summary>
    private double Plan()
    {
        double share = ShareWithin(_radius);
        _isNarrowed = share < 1;
        if (!_isNarrowed)
        {
            return share;
        }

        (double radius, double most) = (_radius, Reduced.Fall(share));
        for (int tried = 0; tried < MostRadii && share < 1; tried++)
        {
            double narrower = Reduced.Length / RadiusFactor;
            share = ShareWithin(narrower);
            (radius, most) = Reduced.Fall(share) > most ? (narrower, Reduced.Fall(share)) : (radius, most);
        }

        _radius = Math.Min(_radius, RadiusFactor * radius);
        return ShareWithin(radius);
    }

    private double ShareWithin(double radius)
    {
        model.WriteStep(radius, _step);
        return barrier.Limit(_step, Keep);
    }

    /// <summary>Returns the fall in the cost plus the barrier; minus infinity if the objective has not moved.</summary>
    private double Attempt(double share, double predicted)
    {
        // The columns balance each other along the valley, so all take the same share.
        barrier.Mark();
        barrier.Equalise(share);
        barrier.Advance();
        double change = objective.Try(_step, share, Accuracy.ChangeFor(predicted / optimality.Scale));
        if (!(change < optimality.Scale))
        {
            return double.NegativeInfinity;
        }

        Accept(change);
        double gain = -change - barrier.ChangeSinceMark();
        for (int corrections = 0; corrections < MostCorrections && Correct(predicted) is double more; corrections++)
        {
            gain += more;
        }

        return gain;
    }

    /// <summary>Takes one Gauss–Newton step and returns its gain; null if none is worth taking.</summary>
    private double? Correct(double predicted)
    {
        correction.Refactor();
        barrier.Mark();
        double radius = CorrectionLength * Reduced.Length;
        double enough = Math.Max(WorthCorrecting * predicted, WorthBesideGap * Schedule.Gap);
        correction.Take(HessianModel.GaussNewton(), objective.Gradient, radius, CorrectionResidual * enough);
        bool isWorthIt = correction.WholeSlope > enough;
        double length = 1;
        for (int retreats = 0; isWorthIt && retreats < MostRetreats; retreats++, length /= RadiusFactor)
        {
            double change =
                objective.Try(correction.Change, length, Accuracy.ChangeFor(correction.Slope / optimality.Scale));
            double gain = -change - barrier.ChangeSinceMark();
            if (gain > 0)
            {
                Accept(change);
                return gain;
            }

            barrier.Retreat(1 / RadiusFactor);
        }

        barrier.Retreat(0);
        return null;
    }

    /// <summary>
    /// A step's change has no cancellation, so it measures the rounding in the costs at its two ends.
    /// </summary>
    private void Accept(double change)
    {
        double expected = DitheredCost + change;
        best.Accept(change);
        _noise = objective.Accuracy.IsExact ? Math.Max(_noise, Math.Abs(DitheredCost - expected)) : 0;
    }

    private double Growth(double agreement) =>
        agreement > Excellent && !_isNarrowed ? RadiusFactor * RadiusFactor : RadiusFactor;

    private double NextRadius(double share, double agreement) =>
        !(agreement >= Fair) ? Free * share * Reduced.Length
        : share < Blocked ? Math.Max(share / Blocked, 1 / RadiusFactor) * Reduced.Length
        : agreement > Good && share > Free ? Math.Max(_radius, Growth(agreement) * Reduced.Length)
        : _radius;
}
