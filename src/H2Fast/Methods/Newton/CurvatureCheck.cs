using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>Tells a minimum from a saddle, and leaves a saddle. It remembers a minimum for as long as the plant has barely moved.</summary>
internal sealed class CurvatureCheck(Engine engine, Optimality optimality)
{
    /// <summary>How far a kick moves the gain, relative to the size of its faces.</summary>
    public const double KickSize = 1e-3;

    private const int MostFruitlessKicks = 2;

    // The verdict lapses when A and the cost have together moved by this share of the least curvature.
    private const double AllowedDrift = 0.1;

    private readonly Matrix _checkedA = engine.Memory.Matrix(engine.Problem.States, engine.Problem.States);
    private readonly Matrix _direction = engine.NewGain();
    private SeededRandom _random;
    private double _checkedCost, _saddleCost;
    private int _fruitlessKicks;
    private long _checkedRest = -1;

    /// <summary>The least curvature at the last check, relative to the preconditioner's; 1 before any.</summary>
    public double Least { get; private set; }

    public double MuAfterKick => KickSize * KickSize * optimality.Scale / engine.Barrier.Count;

    public void Begin(StartKind start)
    {
        _saddleCost = double.PositiveInfinity;
        if (start != StartKind.Warm || !(Least > 0))
        {
            (_checkedRest, Least, _random) = (-1, 1, new SeededRandom(engine.Options.Seed));
        }
    }

    /// <summary>False if interrupted, or if the cost curves downwards in some direction.</summary>
    public bool IsMinimum(double accuracy)
    {
        LoadedPlant problem = engine.Problem;
        if (_checkedRest == problem.ChangesBesidesA && Drift() < AllowedDrift * Least)
        {
            return true;
        }

        double least = engine.Model.LeastCurvature(ref _random, accuracy, _direction);
        (Least, _checkedRest, _checkedCost) = (double.IsNaN(least) ? 1 : least, least > 0 ? problem.ChangesBesidesA : -1, engine.Cost.Cost);
        Entrywise.Copy(problem.A, _checkedA);
        return least > 0;
    }

    /// <summary>
    /// Moves the gain along the direction just found, leaving it to be evaluated. Slacks and multipliers that are both
    /// near zero would block that direction, so the gain is first drawn a little way inside.
    /// </summary>
    /// <returns>The share of the kick that fitted; 0 if earlier kicks gained nothing, so that the curvature is not worth following.</returns>
    public double Kick()
    {
        (double cost, Matrix gain) = (engine.Cost.Cost, engine.Cost.Gain);
        (_fruitlessKicks, _saddleCost) = (cost < _saddleCost - (10 * optimality.Allowance) ? 0 : _fruitlessKicks + 1, Math.Min(_saddleCost, cost));
        if (_fruitlessKicks == MostFruitlessKicks)
        {
            return 0;
        }

        engine.OfferBest();
        engine.Presolve.MoveInside(gain, KickSize);
        engine.Barrier.Start(gain, MuAfterKick, Newton.Reach, keepMultipliers: true);
        Entrywise.Scale(_direction, 10 * KickSize * Math.Sqrt(optimality.Scale));
        double length = engine.Barrier.Limit(_direction, keep: 0.9);
        Entrywise.Add(gain, length, _direction);
        engine.Barrier.Start(gain, MuAfterKick, Newton.Reach, keepMultipliers: true);
        Least = 1;
        return length;
    }

    private double Drift()
    {
        Matrix a = engine.Problem.A;
        double size = Entrywise.Dot(a, a), distance = Math.Abs(size + Entrywise.Dot(_checkedA, _checkedA) - (2 * Entrywise.Dot(a, _checkedA)));
        return Math.Sqrt(distance / size) + Math.Abs((engine.Cost.Cost / _checkedCost) - 1);
    }
}
