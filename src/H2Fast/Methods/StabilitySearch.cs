using System.Numerics;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>
/// Looks for a stable gain where loops need not be positive, and no cheap test can decide. It minimises the cost of
/// F/γ, or F − γI, for a γ that makes that stable, then lowers γ towards the loop's dominant pole, and repeats.
/// </summary>
internal sealed class StabilitySearch
{
    // Each solve need only push the poles inwards, so it is short and loose.
    private const int IterationsPerRound = 8;
    private const double Tolerance = 1e-3;

    // Inputs this cheap are used freely, yet keep the gain finite.
    private const double Effort = 1e-2;

    // γ starts this share of the plant's rate outside the pole, and then keeps this share of its distance each round.
    private const double FirstMargin = 0.1, Approach = 0.25;

    // A pole this close to γ is not moving, and the cost can no longer be trusted.
    private const double Stuck = 1e-8;

    // A loop far outside needs many rounds, and each attempt can end in a local minimum of its own.
    private const int MostRounds = 100, Attempts = 4;

    // A pole that stays to this share of the rate under two random gains is one that no gain moves.
    private const double Unmoved = 1e-12;
    private const int RandomGains = 2;

    private readonly Compute _compute;
    private readonly IObjective _objective;
    private readonly FeasibleSet _set;
    private readonly Family _family;
    private readonly RunLog _log;
    private readonly Newton _newton;
    private readonly int _seed;

    public StabilitySearch(
        Compute compute,
        Workspace memory,
        Family family,
        IObjective objective,
        FeasibleSet set,
        LogBarrier barrier,
        BestGain best,
        int seed)
    {
        _compute = compute;
        _objective = objective;
        _set = set;
        _family = family;
        _seed = seed;
        _log = new(memory, compute.Deadline, progress: null);
        Limits limits = new(compute.Deadline, _log, IterationsPerRound);
        _newton = new(compute, memory, family, objective, set, barrier, best, _log, limits, Tolerance, seed);
    }

    /// <summary>Moves a gain inside the faces to a stable one; or else to a gain that shows the obstacle.</summary>
    public Obstacle? Stabilise(in Matrix gain)
    {
        SeededRandom random = new(_seed);
        double least = double.PositiveInfinity;
        for (int attempt = 0; attempt < Attempts; attempt++)
        {
            least = Math.Min(least, Descend(gain));
            if (least < _family.Edge - (Unmoved * _set.Map.Scale))
            {
                return null;
            }

            if (_compute.Deadline.HasPassed)
            {
                return new Obstacle(ObstacleKind.Interrupted, default);
            }

            for (int scenario = 0; attempt == 0 && scenario < _family.ScenarioCount; scenario++)
            {
                if (FindFixedPole(_family[scenario], ref random, gain) is Complex pole)
                {
                    return new Obstacle(ObstacleKind.FixedPole, pole) { Member = scenario };
                }
            }

            _set.Scatter(ref random, gain);
        }

        return new Obstacle(ObstacleKind.SearchFailed, least);
    }

    private double Extent(Complex pole) => _family.IsContinuous ? pole.Real : pole.Magnitude;

    /// <summary>Returns the extent of the dominant pole at the end.</summary>
    private double Descend(in Matrix gain)
    {
        double scale = _set.Map.Scale;
        double extent = DominantExtent(gain);
        double gamma = extent + (FirstMargin * Math.Max(scale, Math.Abs(extent)));
        for (int round = 0; round < MostRounds && gamma - extent > Stuck * scale && Minimise(gain, gamma); round++)
        {
            extent = DominantExtent(gain);
            if (extent < _family.Edge - (Unmoved * scale))
            {
                break;
            }

            gamma = extent + (Approach * (gamma - extent));
        }

        return extent;
    }

    /// <summary>False if the discounted loop is beyond double precision, or the deadline has passed.</summary>
    private bool Minimise(in Matrix gain, double gamma)
    {
        _family.Discount(gamma, Effort / (_set.Map.Scale * _set.Map.Scale));
        try
        {
            _objective.Forget();
            if (_compute.Deadline.HasPassed || !_objective.Evaluate(gain, _newton.FirstAccuracy(StartKind.Scattered)))
            {
                return false;
            }

            _log.Begin();
            _newton.Run(StartKind.Scattered);
            Entrywise.Copy(_objective.Gain, gain);
            return true;
        }
        finally
        {
            _family.Restore();
            _objective.Forget();
        }
    }

    private double DominantExtent(in Matrix gain)
    {
        using Workspace.Scope scope = _compute.Scratch.Enter();
        double extent = double.NegativeInfinity;
        foreach (LoadedPlant plant in _family.Plants)
        {
            foreach (Complex pole in Poles(plant, gain))
            {
                extent = Math.Max(extent, Extent(pole));
            }
        }

        return extent;
    }

    /// <summary>An unstable pole that no input reaches, or that the pattern hides. The gain is left random.</summary>
    private Complex? FindFixedPole(LoadedPlant plant, ref SeededRandom random, in Matrix gain)
    {
        using Workspace.Scope scope = _compute.Scratch.Enter();
        double tolerance = Unmoved * _set.Map.Scale;
        Span<Complex> unmoved = Poles(plant, _set.Centre);
        for (int trial = 0; trial < RandomGains; trial++)
        {
            _set.ScatterBeyond(ref random, gain);
            Span<Complex> others = Poles(plant, gain);
            foreach (ref Complex pole in unmoved)
            {
                pole = HasNear(others, pole, tolerance) ? pole : Complex.NaN;
            }
        }

        Complex? worst = null;
        foreach (Complex pole in unmoved)
        {
            worst = Extent(pole) >= (worst is Complex other ? Extent(other) : _family.Edge - tolerance) ? pole : worst;
        }

        return worst;

        static bool HasNear(Span<Complex> poles, Complex pole, double distance)
        {
            bool isNear = false;
            foreach (Complex other in poles)
            {
                isNear |= (other - pole).Magnitude <= distance;
            }

            return isNear;
        }
    }

    /// <summary>They live in the caller's scope of the scratch memory.</summary>
    private Span<Complex> Poles(LoadedPlant plant, scoped in Matrix gain)
    {
        Span<Complex> poles = _compute.Scratch.Vector<Complex>(_family.States);
        using Workspace.Scope scope = _compute.Scratch.Enter();
        Matrix loop = _compute.Scratch.Like(plant.A);
        plant.CloseLoop(_compute, gain, loop);
        Spectrum.Eigenvalues(_compute, loop, poles);
        return poles;
    }
}
