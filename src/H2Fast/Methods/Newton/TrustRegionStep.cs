using H2Fast.Constraints;
using H2Fast.LinearAlgebra;

namespace H2Fast.Methods;

/// <summary>One trust-region step on the true Hessian, with an Armijo search on the cost plus the barrier.</summary>
internal sealed class TrustRegionStep(Engine engine, Optimality optimality, BarrierStep step)
{
    private const int MostHalvings = 40;

    private readonly LogBarrier _barrier = engine.Barrier;
    private double _radius;

    // Earlier falls pay for a rise. Without that, steps along a stiff plant's curved valleys are tiny.
    private double _credit;

    /// <summary>One μ for all columns, which falls only when its barrier problem is solved; null to let each column follow its own gap.</summary>
    public double? Mu { get; set; }

    public void Begin(double radius) => (_radius, _credit, Mu) = (radius, 0, null);

    /// <summary>Returns the share of the step that was taken; 0 if none would do.</summary>
    public double Take()
    {
        using Profiler.Scope timing = engine.Compute.Time(Kernel.Barrier);
        double smallEnough = Aim(), scale = optimality.Scale, length = 1;
        _barrier.Mark();
        NewtonStep newton = step.Take(engine.Cost.Gradient, _radius, smallEnough);
        double slope = step.Slope;
        engine.Cost.Change = Math.Sqrt(Math.Min(Math.Abs(slope) / scale, 1));
        for (int halvings = 0; halvings < MostHalvings && slope >= 0 && !engine.Log.IsInterrupted; halvings++, length /= 2)
        {
            double change = engine.Cost.Try(step.Change, length), merit = change + _barrier.ChangeSinceMark();
            if (merit <= _credit + (1e-14 * scale) - (1e-2 * length * slope))
            {
                step.Accept(change);
                _credit = Math.Clamp(0.95 * (_credit - merit), 0, 1e-3 * scale);
                _radius = Math.Clamp(NextRadius(newton, length), 1e-3 * Math.Sqrt(optimality.Allowance), 10 * Math.Sqrt(scale));
                return length;
            }

            _barrier.Retreat(0.5);
        }

        _radius = 1e-2 * double.MinNumber(_radius, newton.Length + (1e-3 * _radius));
        return step.Abandon();
    }

    private double NextRadius(NewtonStep newton, double length) =>
        length < 1 ? Math.Max(length, 0.1) * newton.Length
        : newton.IsAtEdge ? _radius * (step.Shortest > 0.5 ? 2 : step.Shortest > 0.1 ? 1 : 0.5)
        : _radius;

    /// <summary>Sets μ, and returns how small the Newton system's residual must become.</summary>
    private double Aim()
    {
        double count = _barrier.Count, finest = 0.3 * optimality.Allowance / count;
        if (Mu is not double mu)
        {
            double target = 0.03 * Math.Min(optimality.Decrement, 0.3 * optimality.Scale);
            _barrier.Aim(Math.Max(finest, 0.1 * target / count), followGaps: true);
            return 0.03 * Math.Max(Math.Max(target, 0.1 * _barrier.Gap), 1e-2 * optimality.Allowance);
        }

        if (optimality.Decrement < 0.3 * mu * count && _barrier.Gap < 3 * mu * count)
        {
            mu *= Math.Clamp(Math.Pow(mu * count / optimality.Scale, 0.3), 0.02, 0.2);
        }

        Mu = mu = Math.Max(mu, finest);
        _barrier.Aim(mu, followGaps: false);
        return 1e-2 * Math.Min(mu * count, Math.Max(optimality.Decrement, 1e-2 * mu));
    }
}
