using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>The course of one solve, whatever the method: presolve, choose a start, iterate, finish.</summary>
internal sealed class SolveDriver
{
    // A gain printed to six decimals, or relaxed by the paper's methods, is meant to lie on the boundary.
    private const double StartTolerance = 1e-6;

    // Above this size, one step of sipm takes as long as one of newton on a large plant.
    private const int LongHessian = 1000;

    private readonly Compute _compute;
    private readonly SolverOptions _options;
    private readonly LoadedPlant _plant;
    private readonly FeasibleSet _set;
    private readonly DenseObjective _objective;
    private readonly RunLog _log;
    private readonly Limits _limits;
    private readonly BestGain _best;
    private readonly WarmStart _warmStart;
    private readonly RunawayCheck _runaway;
    private readonly Finish _finish;
    private readonly IMethod _method;
    private readonly Matrix _requested, _start;
    private readonly bool _hasLongSteps;
    private bool _hasRequest, _hasAnswer;

    public SolveDriver(
        Compute compute, Workspace memory, DenseObjective objective, FeasibleSet set, SolverOptions options)
    {
        _compute = compute;
        _options = options;
        _plant = set.Map.Plant;
        _set = set;
        _objective = objective;
        _requested = _plant.NewGain(memory);
        _start = _plant.NewGain(memory);
        _log = new(memory, compute.Deadline, options.Progress);
        _limits = new(compute.Deadline, _log, options.IterationCap);
        _best = new(objective, _plant.NewGain(memory));
        LogBarrier barrier = new(compute, memory, set.Faces);
        _warmStart = new(compute, memory, objective, set, barrier);
        _runaway = new(memory, objective, set);
        _finish = new(memory, objective, set, _best);
        _method = CreateMethod(memory, barrier);
        _hasLongSteps =
            _plant.IsLarge || (options.Method == Method.Sipm && _plant.States * _plant.Inputs > LongHessian);
    }

    /// <summary>The last answer.</summary>
    public Matrix Gain => _objective.Gain;

    private bool IsHurried => _hasLongSteps && _limits.IsInterrupted;

    public Iteration[] History() => _log.History();

    public void Request(MatrixSource start)
    {
        start.CopyTo(_requested, transpose: true);
        _hasRequest = true;
    }

    /// <summary>Makes the next solve cold.</summary>
    public void Forget()
    {
        _hasRequest = _hasAnswer = false;
        _plant.Forget();
    }

    /// <param name="plant">The plant.</param>
    /// <param name="scatter">0 for the usual start, or the number of a random one.</param>
    public SolveSummary Solve(PlantData plant, int scatter)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Other);
        bool hasRequest = _hasRequest;
        bool isWarm = _hasAnswer && !hasRequest && scatter == 0 && plant.IsContinuous == _plant.IsContinuous;
        _hasRequest = _hasAnswer = false;
        _log.Begin();
        Entrywise.Copy(_objective.Gain, _start);
        PlantParts changed = Load(plant);
        if (!Presolve(changed, hasRequest, isWarm))
        {
            _warmStart.Remember(multipliersHold: false);
            return Answer(_limits.Reached!.Value, _compute.Deadline.Seconds, isWarm: false);
        }

        if (!_set.IsFeasible)
        {
            return Summarise(Ending.Infeasible, double.PositiveInfinity, 0, _compute.Deadline.Seconds, isWarm: false);
        }

        StartKind start = isWarm ? StartWarm(changed) : scatter > 0 ? StartAtRandom(scatter) : StartCold(hasRequest);
        double presolveSeconds = _compute.Deadline.Seconds;
        EvaluateStart(_method.FirstAccuracy(start));
        Ending ending = Conclude(Iterate(start), hasRequest);
        return Answer(ending, presolveSeconds, isWarm);
    }

    private static bool HasConverged(Ending ending) => SolveSummary.StatusOf(ending) == SolveStatus.Converged;

    private IMethod CreateMethod(Workspace memory, LogBarrier barrier)
    {
        if (_options.Method == Method.Newton)
        {
            return new Newton(_compute, memory, _objective, _set, barrier, _best, _log, _limits, _options);
        }

        if (_options.Method == Method.Admm)
        {
            return new Admm(_compute, memory, _objective, _set, _best, _log, _limits, _options.Tolerance);
        }

        FaceProjection projection = new(_compute, memory, _set.Faces);
        double floor = _options.Paper.EigenvalueFloor;
        IDirection direction = _options.Method == Method.Sipm
            ? new SipmDirection(_compute, memory, _objective, _set.Map, barrier, projection, floor)
            : new FipmDirection(_plant.NewGain(memory));
        IPreconditioner blocks = _set.Preconditioner;
        return new PaperMethod(
            _compute, memory, _objective, blocks, barrier, projection, direction, _best, _log, _limits, _options);
    }

    private PlantParts Load(PlantData plant)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.LoadPlant);
        PlantParts changed = _plant.Load(plant);
        string? feature =
            _plant.IsContinuous ? "time: continuous"
            : _plant.HasPattern ? "pattern"
            : _plant.HasMinimum ? "Kmin"
            : _plant.HasMaximum ? "Kmax"
            : null;
        if (feature is not null && _options.Method != Method.Newton)
        {
            string method = _options.Method.ToString().ToLowerInvariant();
            throw new NotSupportedException($"The method {method} cannot honour \"{feature}\". Use newton, which can.");
        }

        return changed;
    }

    /// <summary>False if the deadline cut it short, in which case the objective is at a usable gain.</summary>
    private bool Presolve(PlantParts changed, bool hasRequest, bool isWarm)
    {
        _set.Update(changed, mayStop: _hasLongSteps);
        if (!_set.IsDecided)
        {
            if ((hasRequest && IsUsable(_requested)) || (isWarm && IsUsable(_start)) || IsUsable(_set.Centre))
            {
                return false;
            }

            // A solve has to return a usable gain, however late.
            _set.Update(PlantParts.None);
        }

        // An exact centre keeps a symmetric start symmetric, as the paper's runs are.
        _set.FindCentre(_options.Method is Method.Sipm or Method.Fipm ? Centring.Exact : Centring.Rough, _hasLongSteps);
        return true;
    }

    private bool IsUsable(in Matrix gain)
    {
        _objective.Forget();
        return _set.Violation(gain).Amount <= Finish.Rounding
            && _objective.Evaluate(gain, Finish.AccuracyFor(isHurried: true));
    }

    private StartKind StartWarm(PlantParts changed)
    {
        bool constraintsChanged = (changed & ~PlantParts.Weights) != 0;
        return _warmStart.Adapt(_start, constraintsChanged) ? StartKind.Warm : StartKind.Cold;
    }

    private StartKind StartAtRandom(int scatter)
    {
        _objective.Forget();
        SeededRandom random = new(_options.Seed, scatter);
        _set.Scatter(ref random, _start);
        return StartKind.Scattered;
    }

    private StartKind StartCold(bool hasRequest)
    {
        _objective.Forget();
        if (!hasRequest)
        {
            _set.WriteStart(_start);
            return StartKind.Cold;
        }

        if (_set.Violation(_requested) is { Amount: > StartTolerance } worst)
        {
            throw new InvalidPlantException(
                "K0",
                $"The starting gain K0 is infeasible: {worst.Describe(_plant.Names)}, and it breaks that by "
                + $"{Names.Number(worst.Amount)}. The feedback is u = −Kx, so check its sign, or leave it out and a "
                + "start will be found.");
        }

        _set.MoveOntoFaces(_requested);
        Entrywise.Copy(_requested, _start);
        _set.MoveInside(_start, WarmStart.ColdMargin);
        return StartKind.Cold;
    }

    /// <summary>Takes the centre instead of a start that drains too slowly for double precision.</summary>
    private void EvaluateStart(Accuracy accuracy)
    {
        if (!_objective.Evaluate(_start, accuracy))
        {
            _objective.EvaluateStable(_set.Centre, accuracy);
        }
    }

    /// <summary>Only here may a kernel give up, since only here is there always a gain to fall back on.</summary>
    private Ending Iterate(StartKind start)
    {
        _best.Forget();
        try
        {
            using Deadline.Enforcement enforcement = _compute.Deadline.Enforce(_hasLongSteps);
            Ending ending = _method.Run(start);
            return HasConverged(ending) && _runaway.IsRunningAway() ? Ending.UnboundedGain : ending;
        }
        catch (WorkAbandonedException)
        {
            return _limits.Reached!.Value;
        }
    }

    private Ending Conclude(Ending ending, bool hasRequest)
    {
        bool isHurried = IsHurried, hasMoved = isHurried;
        Accuracy accuracy = Finish.AccuracyFor(isHurried);
        if (!isHurried && ending != Ending.Optimal)
        {
            _objective.Refine();
        }

        if (!_finish.MakeFeasible(_options.Method, accuracy) && HasConverged(ending))
        {
            ending = Ending.Stalled;
        }

        if (!HasConverged(ending))
        {
            hasMoved |= _finish.TakeBest(hasRequest ? _requested : null, _options.Method, accuracy);
        }

        _warmStart.Remember(multipliersHold: !hasMoved && _options.Method == Method.Newton);
        return ending;
    }

    private SolveSummary Answer(Ending ending, double presolveSeconds, bool isWarm)
    {
        // Extended precision is dear, so a large plant past its deadline reports its rounding instead of removing it.
        double costError =
            _objective.SettleCost(IsHurried ? 1 : Math.Min(_options.Tolerance, CostErrors.UsualTolerance));
        _hasAnswer = true;
        return Summarise(ending, _objective.Cost, costError, presolveSeconds, isWarm);
    }

    private SolveSummary Summarise(Ending ending, double cost, double costError, double presolveSeconds, bool isWarm) =>
        new(SolveSummary.StatusOf(ending), cost, _log.Iterations, _compute.Deadline.Seconds, presolveSeconds, isWarm)
        {
            Ending = ending,
            CostError = costError,
        };
}
