using H2Fast.Equations;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>
/// The default method: primal-dual interior-point steps on a quadratic model of the cost. It begins with the cheapest
/// model and the boldest steps, and grows more careful only when its progress says that it must.
/// </summary>
internal sealed class Newton : IMethod
{
    /// <summary>Where the barrier stops pushing, in units of the plant's fastest rate.</summary>
    public const double Reach = 10;

    private const int GaussNewtonIterations = 12, RoughIterations = 30, MostFailures = 3, MostIdleIterations = 20;
    private const double EvaluationAccuracy = 1e-2, HessianAccuracy = 3e-2, CarefulHessianAccuracy = 1e-6;

    // The first gap, as a share of the cost. A large one would draw every random start to the same centre.
    private const double ColdGap = 0.2, ScatteredGap = 1e-3;

    private readonly Engine _engine;
    private readonly CostFunction _cost;
    private readonly LogBarrier _barrier;
    private readonly Optimality _optimality;
    private readonly CurvatureCheck _curvature;
    private readonly ModelStep _modelStep;
    private readonly TrustRegionStep _trustRegionStep;
    private Stage _stage;
    private int _failures, _idleIterations;
    private double _landmark, _ditherCost, _firstCost, _firstSpread, _firstStateCost;

    public Newton(Engine engine)
    {
        (_engine, _cost, _barrier, _optimality) = (engine, engine.Cost, engine.Barrier, new Optimality(engine));
        BarrierStep step = new(engine, _optimality);
        (_modelStep, _trustRegionStep, _curvature) = (new(engine, _optimality, step), new(engine, _optimality, step), new(engine, _optimality));
    }

    private enum Stage
    {
        /// <summary>Several steps on the Gauss–Newton model for each rough evaluation.</summary>
        GaussNewton,

        /// <summary>One trust-region step on the true Hessian for each evaluation.</summary>
        Hessian,

        /// <summary>The same in full precision, with one μ that falls only when its barrier problem is solved.</summary>
        Careful,
    }

    public bool EndedOnSaddle => false;

    public SolveStatus Run(StartKind start)
    {
        Begin(start);
        for (double length = 0; ;)
        {
            Assess();
            bool isStationary = IsStationary();
            _engine.Log.Record(_cost.Cost, _barrier.Gap / _optimality.Scale, Math.Sqrt(_optimality.Decrement / _optimality.Scale), length);
            if (isStationary && _curvature.IsMinimum(_stage == Stage.Careful ? GramianSolver.Exact : HessianAccuracy))
            {
                // The check has refined the curvature that the test depends on.
                if (IsFlatEnough())
                {
                    return SolveStatus.Converged;
                }

                isStationary = false;
            }

            if (HasNothingLeftToGain())
            {
                _cost.Polish();
                return SolveStatus.Converged;
            }

            if (_engine.Log.Stop is SolveStatus stop)
            {
                return stop;
            }

            length = isStationary ? LeaveSaddle() : Step();
            if (length == 0 && (isStationary || (_stage == Stage.Careful && ++_failures > MostFailures)))
            {
                return isStationary || IsAtRoundingLimit() ? SolveStatus.Converged : _engine.Log.Stop ?? SolveStatus.Stalled;
            }
        }
    }

    private void Begin(StartKind start)
    {
        (_stage, _engine.Model.Accuracy, _cost.Accuracy) = (Stage.GaussNewton, NewtonSystem.GaussNewton, EvaluationAccuracy);
        (_cost.Dither, _cost.Change) = (0, start == StartKind.Warm ? 3e-3 : 0.02);
        _engine.EvaluateStart();
        _optimality.Begin();
        _ditherCost = _optimality.Scale;
        (_failures, _idleIterations, _firstCost, _firstSpread, _firstStateCost) = (0, 0, _cost.Cost, Spread(), StateCost());
        double firstGap = start == StartKind.Warm ? _engine.Options.Tolerance : start == StartKind.Scattered ? ScatteredGap : ColdGap;
        _barrier.Start(_cost.Gain, firstGap * _optimality.Scale / _barrier.Count, Reach, keepMultipliers: start == StartKind.Warm);
        _modelStep.Begin();
        _trustRegionStep.Begin(Math.Sqrt(_optimality.Scale));
        _curvature.Begin(start);
    }

    private void Enter(Stage stage)
    {
        (_stage, _engine.Model.Accuracy) = (stage, stage == Stage.Careful ? CarefulHessianAccuracy : HessianAccuracy);
        if (stage == Stage.Careful)
        {
            _trustRegionStep.Mu = Math.Min(_barrier.Gap + (0.1 * _optimality.Decrement), 0.1 * _optimality.Scale) / _barrier.Count;
            _cost.Accuracy = GramianSolver.Exact;
            _engine.Reevaluate();
        }
    }

    private void Assess()
    {
        using Profiler.Scope timing = _engine.Compute.Time(Kernel.Barrier);
        if (!_engine.Problem.DisturbsEverything)
        {
            Dither();
        }

        // Multipliers from a far larger cost would hold the gain back.
        if (_stage == Stage.GaussNewton && _barrier.Gap > 0.5 * _cost.Scale && _cost.Scale > 0)
        {
            _barrier.Start(_cost.Gain, ColdGap * _cost.Scale / _barrier.Count, Reach);
        }

        _optimality.Measure();
    }

    /// <summary>
    /// Where W is singular, the cost can ignore part of the gain, which then wanders along curved valleys to huge values.
    /// A disturbance on every state that fades with the remaining error prevents that, and ends below the tolerance.
    /// </summary>
    private void Dither()
    {
        double gap = _trustRegionStep.Mu is double mu ? mu * _barrier.Count : _barrier.Gap;
        _ditherCost = Math.Min(_ditherCost, 10 * Math.Max(gap, _engine.Log.Iterations > 0 ? _optimality.Decrement : 0));
        double dither = Math.Max(0.1 * _optimality.Allowance, Math.Min(_ditherCost, _optimality.Scale)) / Diagonal.Sum(_cost.X);
        if (double.IsFinite(dither) && !(dither < 2 * _cost.Dither && _cost.Dither < 2 * dither))
        {
            _cost.Dither = dither;
            _engine.Reevaluate();
        }
    }

    private double Step()
    {
        double length = _stage == Stage.GaussNewton ? _modelStep.Take() : _trustRegionStep.Take();
        bool isStageOver = _stage == Stage.GaussNewton
            ? _modelStep.IsSlow || _engine.Log.Iterations >= GaussNewtonIterations
            : _engine.Log.Iterations >= RoughIterations;
        if (_stage != Stage.Careful && (length == 0 || isStageOver) && !_engine.Log.IsInterrupted)
        {
            Enter(_stage + 1);
        }

        return length;
    }

    private double LeaveSaddle()
    {
        double length = _curvature.Kick();
        if (length > 0)
        {
            Enter(Stage.Careful);
            _trustRegionStep.Begin(Math.Sqrt(CurvatureCheck.KickSize * _optimality.Scale));
            (_trustRegionStep.Mu, _idleIterations) = (_curvature.MuAfterKick, 0);
        }

        return length;
    }

    /// <summary>The first-order test, on an evaluation that has been checked for accuracy.</summary>
    private bool IsStationary()
    {
        if (!IsFlatEnough())
        {
            return false;
        }

        if (_cost.Polish())
        {
            return true;
        }

        Enter(Stage.Careful);
        Assess();
        return IsFlatEnough();
    }

    // What is left to gain is about the decrement divided by the least curvature.
    private bool IsFlatEnough() => _optimality.IsWithin(_optimality.Allowance, _optimality.Allowance * Math.Clamp(4 * _curvature.Least, 1e-3, 1));

    private bool IsAtRoundingLimit()
    {
        double allowance = Math.Max(_optimality.Allowance, 1e-7 * _optimality.Scale);
        return _optimality.IsWithin(allowance, allowance);
    }

    /// <summary>The cost has rested for many iterations, or is vanishing as mass that it does not weight lingers ever longer.</summary>
    private bool HasNothingLeftToGain()
    {
        bool isIdle = _stage == Stage.Careful && _cost.Cost > _landmark - (10 * _optimality.Allowance);
        (_idleIterations, _landmark) = isIdle ? (_idleIterations + 1, _landmark) : (0, _cost.Cost);
        return (_idleIterations > MostIdleIterations && IsAtRoundingLimit())
            || (_cost.Cost <= Math.Min(_engine.Options.Tolerance, 1e-9) * _firstCost && Spread() > 1e8 * _firstSpread && StateCost() <= _firstStateCost);
    }

    private double Spread() => Entrywise.Dot(_cost.Y, _cost.Y);

    private double StateCost() => Entrywise.Dot(_engine.Problem.Q, _cost.Y);
}
