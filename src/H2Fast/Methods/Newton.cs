using H2Fast.Equations;
using H2Fast.Feasibility;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>
/// The default method: primal-dual interior-point steps on a quadratic model of the cost. It begins with the cheapest
/// model and boldest steps, and grows more careful only when progress says that it must.
/// </summary>
internal sealed class Newton(Engine engine) : IMethod
{
    private const double Reach = 10;
    private const int MostBacktracks = 40;

    private readonly CostFunction _cost = engine.Cost;
    private readonly LogBarrier _barrier = engine.Barrier;
    private readonly NewtonSystem _system = engine.Model;
    private readonly Optimality _optimality = new(engine);
    private readonly CurvatureCheck _curvature = new(engine);
    private readonly Matrix _move = engine.NewGain(), _step = engine.NewGain(), _shortened = engine.NewGain(), _descent = engine.NewGain(), _modelGradient = engine.NewGain();
    private Stage _stage;
    private int _failures, _idle, _fruitlessKicks;
    private double _scale, _smallestScale, _radius, _mu, _saddleCost, _credit, _landmark, _firstCost, _firstSpread, _lastPrediction;

    private enum Stage
    {
        /// <summary>Several steps on the Gauss–Newton model for each evaluation, which is in single precision where that serves.</summary>
        GaussNewton,

        /// <summary>One trust-region step on the true Hessian for each evaluation.</summary>
        Hessian,

        /// <summary>The same in full precision, with one μ that falls only when its barrier problem is solved.</summary>
        Careful,
    }

    public bool EndedOnSaddle => false;

    private double Allowance => engine.Options.Tolerance * _scale;

    public SolveStatus Run(StartKind start)
    {
        Begin(start);
        for (double length = 0; ;)
        {
            Assess();
            engine.Log.Record(_cost.Cost, _barrier.Gap / _scale, Math.Sqrt(_optimality.Decrement / _scale), length);
            if (Tune.Trace > 0) { Console.WriteLine($"{engine.Log.Iterations,3} {_stage,-11} J {_cost.Cost:G12} gap {_barrier.Gap / _scale:E1} dec {_optimality.Decrement / _scale:E1} len {length:G2} pred {_lastPrediction / _scale:E1} rad {_radius / Math.Sqrt(_scale):E1} mu {_mu * _barrier.Count / _scale:E1}"); }
            bool isStationary = IsStationary();
            if (isStationary && _curvature.IsMinimum(_stage == Stage.Careful ? GramianSolver.Exact : Tune.CAcc, _move))
            {
                if (IsStationary())
                {
                    return SolveStatus.Converged;
                }

                isStationary = false;
            }

            if (HasVanished() || (_idle >= 20 && IsAtRoundingLimit()))
            {
                _cost.Polish();
                return SolveStatus.Converged;
            }

            if (engine.Log.Stop is SolveStatus stop)
            {
                return stop;
            }

            (_idle, _landmark) = _cost.Cost < _landmark - (10 * Allowance) || _stage != Stage.Careful ? (0, _cost.Cost) : (_idle + 1, _landmark);
            length = isStationary ? LeaveSaddle() : _stage == Stage.GaussNewton ? StepOnModel() : StepInTrustRegion();
            if (length == 0 && (isStationary || (_stage == Stage.Careful && ++_failures > 3)))
            {
                return engine.Log.IsInterrupted ? engine.Log.Stop!.Value : isStationary || IsAtRoundingLimit() ? SolveStatus.Converged : SolveStatus.Stalled;
            }

            if (_stage != Stage.Careful && (length == 0 || engine.Log.Iterations >= (_stage == Stage.GaussNewton ? Tune.Patience : Tune.Care)))
            {
                Enter(_stage + 1);
            }
        }
    }

    private void Begin(StartKind start)
    {
        (_stage, _system.Accuracy, _cost.Accuracy) = (Stage.GaussNewton, NewtonSystem.GaussNewton, Tune.Acc);
        (_cost.Dither, _cost.Change) = (0, start == StartKind.Warm ? 1e-3 : Tune.D);
        engine.EvaluateStart();
        _smallestScale = Math.Max(1e-20 * _cost.Scale, 1e-280);
        _scale = Math.Max(_cost.Scale, _smallestScale);
        (_radius, _lastPrediction) = (Math.Sqrt(_scale), double.PositiveInfinity);
        double share = start == StartKind.Warm ? engine.Options.Tolerance : start == StartKind.Scattered ? Tune.MuS : Tune.Mu0;
        _barrier.Start(_cost.Gain, share * _scale / _barrier.Count, Reach, keepMultipliers: start == StartKind.Warm);
        (_credit, _failures, _idle, _firstCost, _firstSpread) = (0, 0, 0, _cost.Cost, Dot(_cost.Y, _cost.Y));
        if (start != StartKind.Warm || Tune.Q == 0) { _system.Correction.Clear(); }
        _saddleCost = double.PositiveInfinity;
        _curvature.Begin(start);
    }

    private void Enter(Stage stage)
    {
        (_stage, _system.Accuracy) = (stage, stage == Stage.Careful ? 1e-6 : Tune.HAcc);
        if (stage == Stage.Careful)
        {
            _mu = Math.Min(_barrier.Gap + (0.1 * _optimality.Decrement), 0.1 * _scale) / _barrier.Count;
            _cost.Accuracy = GramianSolver.Exact;
            engine.EvaluateStart();
        }
    }

    private void Assess()
    {
        using Profiler.Scope timing = engine.Compute.Time(Kernel.Barrier);
        _scale = Math.Max(_cost.Scale, _smallestScale);
        if (!engine.Problem.DisturbsEverything)
        {
            double dither = 0.1 * Math.Max(Allowance, Tune.A * Math.Min(_stage == Stage.Careful ? _mu * _barrier.Count : _barrier.Gap, 0.1 * _scale)) / Diagonal.Sum(_cost.X);
            if (double.IsFinite(dither) && !(dither < 2 * _cost.Dither && _cost.Dither < 2 * dither))
            {
                _cost.Dither = dither;
                engine.EvaluateStart();
            }
        }

        _system.Rebase();
        _system.Factor(_barrier.Weights);
        _optimality.Measure();
    }

    // What is left to gain is the decrement divided by the least curvature.
    private bool IsStationary() =>
        _optimality.IsWithin(Allowance, Allowance * Math.Clamp(4 * _curvature.Least, 1e-3, 1)) && (_cost.Polish() || Reassess());

    private bool Reassess()
    {
        Enter(Stage.Careful);
        Assess();
        return IsStationary();
    }

    private bool HasVanished() => _cost.Cost <= engine.Options.Tolerance * _firstCost && Dot(_cost.Y, _cost.Y) > 1e8 * _firstSpread;

    private bool IsAtRoundingLimit() => _optimality.IsWithin(Math.Max(Allowance, 1e-7 * _scale), Math.Max(Allowance, 1e-7 * _scale));

    /// <summary>Solves the Gauss–Newton model about as well as it predicts the cost, and moves if the cost agrees.</summary>
    private double StepOnModel()
    {
        using Profiler.Scope timing = engine.Compute.Time(Kernel.Barrier);
        _barrier.Mark();
        _move.Flat.Clear();
        double damping = 2 / (1 + Math.Sqrt(1 + Tune.N * Math.Max(0, _optimality.Decrement / _scale - Tune.O)));
        Combine(_modelGradient, damping, _cost.Gradient, 0, _cost.Gradient);
        double predicted = Math.Min(_optimality.Decrement, 0.3 * _scale);
        for (int steps = 1; ; steps++)
        {
            double target = Tune.Target * Math.Abs(predicted);
            _barrier.Aim(Math.Max(0.3 * Allowance, Tune.Floor * target) / _barrier.Count, followGaps: true);
            TakeBarrierStep(_modelGradient, 10 * Math.Sqrt(_scale), Tune.Cg * Math.Max(target, 0.3 * Allowance), out double shortest);
            Add(_move, 1, _shortened);
            _cost.GaussNewtonProduct(_move, _modelGradient);
            _system.Correction.AddProduct(_move, _modelGradient);
            predicted = -(damping * Dot(_move, _cost.Gradient)) - (0.5 * Dot(_move, _modelGradient));
            Add(_modelGradient, damping, _cost.Gradient);
            if (Tune.Trace > 1) { Console.WriteLine($"      gap {_barrier.Gap / _scale:E1} pred {predicted / _scale:E1} shortest {shortest:G2}"); }
            if (steps >= Tune.Inner || _barrier.Gap <= Math.Max(Tune.Target * Math.Abs(predicted), 0.7 * Allowance))
            {
                break;
            }

            _system.Factor(_barrier.Weights);
        }

        bool isSlow = predicted > Tune.Slow * _lastPrediction && predicted < 1e-2 * _scale && _barrier.Gap < predicted;
        _lastPrediction = Math.Abs(predicted);
        _cost.Change = Math.Min(Tune.D, Math.Sqrt(Math.Abs(predicted) / _scale));
        double first = Math.Min(1, 2 / (1 + Math.Sqrt(1 + Tune.F * Math.Max(0, predicted / _scale - Tune.G))));
        if (first < 1)
        {
            _barrier.Retreat(first);
        }

        for (double length = first; length > 0.05 * first; length /= 2)
        {
            double change = _cost.Try(_move, length);
            if (Tune.Trace > 1) { Console.WriteLine($"      actual/pred {-change / predicted:G3}"); }
            if (change <= (length * ((0.95 * Math.Abs(predicted)) - predicted) / (1 + (Tune.S * Math.Abs(predicted) / _scale))) + (1e-3 * Allowance))
            {
                Accept(change);
                if (length == 1 && damping == 1 && predicted < Tune.P * _scale)
                {
                    _system.Correction.Learn(_move, _modelGradient);
                }
                else
                {
                    _system.Correction.Clear();
                }

                if (isSlow || (length < first && predicted < Tune.R * _scale))
                {
                    Enter(Stage.Hessian);
                }

                return length;
            }

            _barrier.Retreat(0.5);
        }

        return GiveUp();
    }

    private double StepInTrustRegion()
    {
        using Profiler.Scope timing = engine.Compute.Time(Kernel.Barrier);
        double target = AimForTrustRegion();
        _barrier.Mark();
        NewtonStep step = TakeBarrierStep(_cost.Gradient, _radius, target, out double shortest);
        double slope = Dot(_descent, _shortened), length = 1;
        _cost.Change = Math.Min(Tune.D, Math.Sqrt(Math.Abs(slope) / _scale));
        for (int tries = 0; tries < MostBacktracks && slope >= 0 && !engine.Log.IsInterrupted; tries++, length /= 2)
        {
            double change = _cost.Try(_shortened, length);
            double merit = change + _barrier.ChangeSinceMark();
            if (merit <= (-1e-2 * length * slope) + (1e-14 * _scale) + _credit)
            {
                _credit = Math.Clamp(0.95 * (_credit - merit), 0, 1e-3 * _scale);
                Accept(change);
                _radius = length < 1 ? Math.Max(length, 0.1) * step.Length : !step.IsAtEdge ? _radius : _radius * (shortest > 0.5 ? 2 : shortest > 0.1 ? 1 : 0.5);
                _radius = Math.Clamp(_radius, 1e-3 * Math.Sqrt(Allowance), 10 * Math.Sqrt(_scale));
                return length;
            }

            _barrier.Retreat(0.5);
        }

        _radius = 0.01 * Math.Min(_radius, step.Length + (1e-3 * _radius));
        return GiveUp();
    }

    /// <summary>Sets μ, and returns how well the Newton system must be solved.</summary>
    private double AimForTrustRegion()
    {
        double floor = 0.3 * Allowance / _barrier.Count;
        if (_stage == Stage.Hessian)
        {
            double target = Tune.Target * Math.Min(_optimality.Decrement, 0.3 * _scale);
            _barrier.Aim(Math.Max(floor, Tune.Floor * target / _barrier.Count), followGaps: true);
            return Tune.Cg * Math.Max(Math.Max(target, 0.1 * _barrier.Gap), 1e-2 * Allowance);
        }

        if (_optimality.Decrement < 0.3 * _mu * _barrier.Count && _barrier.Gap < 3 * _mu * _barrier.Count)
        {
            _mu *= Math.Clamp(Math.Pow(_mu * _barrier.Count / _scale, 0.3), 0.02, 0.2);
        }

        _barrier.Aim(_mu = Math.Max(_mu, floor), followGaps: false);
        return 1e-2 * Math.Min(_mu * _barrier.Count, Math.Max(_optimality.Decrement, 1e-2 * _mu));
    }

    /// <summary>Advances the barrier by one Newton step, and leaves the matching change in K in <see cref="_shortened"/>.</summary>
    private NewtonStep TakeBarrierStep(in Matrix gradient, double radius, double smallEnough, out double shortest)
    {
        _barrier.Descent(gradient, _descent);
        NewtonStep step = _system.Solve(_descent, _step, radius, smallEnough);
        shortest = _barrier.Limit(_step, Math.Clamp(1 - (_barrier.Gap / _scale), Tune.Keep, 1 - 1e-6));
        _barrier.Shorten(_step, _shortened);

        // Each column goes as far as it can, unless that descends less than one step for all.
        if (shortest < 1 && Dot(_descent, _shortened) < shortest * Dot(_descent, _step))
        {
            _barrier.Equalise(shortest);
            _barrier.Shorten(_step, _shortened);
        }

        _barrier.Advance();
        return step;
    }

    /// <summary>
    /// Kicks the gain along the direction of negative curvature in <see cref="_move"/>. Slacks and multipliers that are
    /// both near zero would block that direction, so the gain is first drawn a little way inside.
    /// </summary>
    private double LeaveSaddle()
    {
        (_fruitlessKicks, _saddleCost) = (_cost.Cost < _saddleCost - (10 * Allowance) ? 0 : _fruitlessKicks + 1, Math.Min(_saddleCost, _cost.Cost));
        if (Tune.Trace > 0) { Console.WriteLine($"   saddle {_curvature.Least:E1}"); }
        if (_fruitlessKicks == Tune.C)
        {
            return 0;
        }

        engine.OfferBest();
        engine.Presolve.MoveInside(_cost.Gain, Tune.B);
        double mu = Tune.B * Tune.B * _scale / _barrier.Count;
        _barrier.Start(_cost.Gain, mu, Reach, keepMultipliers: true);
        Scale(_move, 10 * Tune.B * Math.Sqrt(_scale));
        double length = _barrier.Limit(_move, 0.9);
        Add(_cost.Gain, length, _move);
        _barrier.Start(_cost.Gain, mu, Reach, keepMultipliers: true);
        Enter(Stage.Careful);
        (_mu, _radius, _idle) = (mu, Math.Sqrt(Tune.B * _scale), 0);
        _curvature.Begin(StartKind.Cold);
        return length;
    }

    private void Accept(double change)
    {
        if (change > 0)
        {
            engine.OfferBest();
        }

        _cost.Accept();
    }

    private double GiveUp()
    {
        _barrier.Retreat(0);
        engine.EvaluateStart();
        return 0;
    }
}
