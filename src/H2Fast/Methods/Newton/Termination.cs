using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>Every test that ends a run of <see cref="Newton"/>, and the reason that each gives.</summary>
internal sealed class Termination(IObjective objective, Optimality optimality, CurvatureCheck curvature, Limits limits)
{
    /// <summary>The relative accuracy that is accepted where rounding or a flat valley stops all progress.</summary>
    public const double ReducedAccuracy = 1e-7;

    // What is left to gain is about the decrement over the least curvature, which the search overstates by up to this
    // factor. A flatter valley than the second figure could not be followed to its end.
    private const double CurvatureMargin = 4, FlattestValley = 1e-3;

    // A fall below this multiple of the allowance is no progress.
    private const double LeastProgress = 10;

    // How long a careful run may go without progress: in iterations, in failed searches, and in kicks off a saddle.
    private const int MostIdleIterations = 10, MostFailures = 3, MostFruitlessKicks = 1;

    // A kick or a rise in μ lifts the cost above the least so far, and coming down a valley again takes longer.
    private const int MostReturningIterations = 50;

    // One or two idle iterations are usual when μ falls.
    private const int FewestIdleIterations = 3;

    // The cost has vanished when it is this far below the first, while mass lingers this many times longer.
    private const double VanishedShare = 1e-9, VanishedLingering = 1e4;

    private int _idleIterations, _failures, _fruitlessKicks;
    private double _landmark, _lastCost, _saddleCost, _firstCost, _firstLingering, _firstStateCost;

    /// <summary>The first-order test.</summary>
    public bool IsStationary
    {
        get
        {
            double flatness = Math.Clamp(CurvatureMargin * curvature.Least, FlattestValley, 1);
            return optimality.IsWithin(optimality.Allowance, flatness * optimality.Allowance);
        }
    }

    /// <summary>Whether the last <see cref="Judge"/> found a saddle that is worth leaving.</summary>
    public bool IsOnSaddle { get; private set; }

    /// <summary>
    /// Whether careful steps have stopped making progress, for which rough evaluations may be to blame.
    /// </summary>
    public bool IsIdling => _idleIterations >= FewestIdleIterations;

    public bool IsInterrupted => limits.IsInterrupted;

    private bool HasReducedAccuracy
    {
        get
        {
            double allowance = Math.Max(optimality.Allowance, ReducedAccuracy * optimality.Scale);
            return optimality.IsWithin(allowance, allowance);
        }
    }

    private double Lingering => Math.Sqrt(Entrywise.Dot(objective.Occupancy, objective.Occupancy));

    /// <summary>The cost is vanishing as mass that it does not weight lingers ever longer.</summary>
    private bool IsVanishing =>
        objective.Cost <= Math.Min(optimality.Tolerance, VanishedShare) * _firstCost
        && Lingering > VanishedLingering * _firstLingering
        && objective.StateCost <= _firstStateCost;

    public void Begin(StartKind start)
    {
        _idleIterations = _failures = _fruitlessKicks = 0;
        _saddleCost = double.PositiveInfinity;
        _firstCost = objective.Cost;
        _firstLingering = Lingering;
        _firstStateCost = objective.StateCost;
        curvature.Begin(start);
    }

    /// <summary>Decides, once an iteration, whether the run is over.</summary>
    /// <param name="isStationary">Whether <see cref="IsStationary"/> holds, on an evaluation fit to be trusted.</param>
    /// <param name="isCareful">Whether the method has nothing more careful left to try.</param>
    /// <param name="noise">The rounding in the cost, where that hides what is left to gain.</param>
    public Ending? Judge(bool isStationary, bool isCareful, double noise)
    {
        HessianModel model = objective.Accuracy.IsExact ? HessianModel.Exact : HessianModel.Rough;
        Curvature? found = isStationary ? curvature.Check(model) : null;
        IsOnSaddle = found == Curvature.Downward;
        return found switch
        {
            // The search has refined the curvature that the first-order test depends on.
            Curvature.Upward when IsStationary => Ending.Optimal,
            Curvature.Unsettled when IsInterrupted => limits.Reached,
            Curvature.Unsettled when IsStationary => Ending.Stationary,
            Curvature.Downward when KicksGainNothing() => Ending.Saddle,
            _ when HasRested(isCareful, noise) => Ending.ReducedAccuracy,
            _ when IsVanishing => Ending.VanishingCost,
            _ => limits.Reached,
        };
    }

    /// <summary>Decides whether the run is over after a careful search has found no step.</summary>
    public Ending? JudgeFailure() =>
        ++_failures <= MostFailures ? null
        : HasReducedAccuracy ? Ending.ReducedAccuracy
        : limits.Reached ?? (optimality.HasVanished ? Ending.VanishingCost : Ending.Stalled);

    private bool KicksGainNothing()
    {
        _fruitlessKicks = HasFallenBelow(_saddleCost) ? 0 : _fruitlessKicks + 1;
        _saddleCost = Math.Min(_saddleCost, objective.Cost);
        _idleIterations = 0;
        return _fruitlessKicks == MostFruitlessKicks;
    }

    private bool HasRested(bool isCareful, double noise)
    {
        bool isIdle = isCareful && !HasFallenBelow(_landmark - noise);
        _idleIterations = isIdle ? _idleIterations + 1 : 0;
        _landmark = isIdle ? _landmark : objective.Cost;
        bool isLostInNoise = noise > ReducedAccuracy * optimality.Scale;
        bool isReturning = objective.Cost > _landmark + noise + (ReducedAccuracy * optimality.Scale)
            || HasFallenBelow(_lastCost - noise);
        _lastCost = objective.Cost;
        return _idleIterations > (isReturning ? MostReturningIterations : MostIdleIterations)
            && (isLostInNoise || HasReducedAccuracy);
    }

    private bool HasFallenBelow(double cost) => objective.Cost < cost - (LeastProgress * optimality.Allowance);
}
