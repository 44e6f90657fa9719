using H2Fast.Analysis;
using H2Fast.Constraints;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>
/// The course of a network's solve: find the optimum on a working set, price every other entry of K with the whole
/// gradient, add those that are not optimal at zero, and go on from there.
/// </summary>
internal sealed class NetworkDriver : IDisposable
{
    // The tolerance is taken of the part of the cost that a gain can change, and multiplied by one of these.
    // A large network's last millionth would take most of its time. A small one's answer must match the dense path's.
    private const double LargeMultiple = 10, SmallMultiple = 0.2;

    private const double FinestTolerance = 1e-13;

    // Under positive there is only one slowest plant. Where mass is conserved, it depends on the gain.
    private const int MostSlowestPlants = 3;

    private readonly Compute _compute;
    private readonly SolverOptions _options;
    private readonly RunLog _log;
    private readonly Limits _limits;
    private NetworkRound? _round;
    private NetworkAnswer? _answer;
    private double _historyOffset;

    public NetworkDriver(Compute compute, Workspace memory, SolverOptions options)
    {
        _compute = compute;
        _options = options;
        _log = new(memory, compute.Deadline, options.Progress);
        _limits = new(compute.Deadline, _log, options.IterationCap);
    }

    /// <summary>The last answer, in the network's units.</summary>
    public SparseMatrix Gain => _answer!.Gain;

    /// <summary>Whether any gain will do, as the last solve found.</summary>
    public FeasibilityVerdict Verdict { get; private set; } = new([], [], "");

    /// <summary>Whether the last solve stalled because its working set was full.</summary>
    public bool IsFull { get; private set; }

    private NetworkRound Round => _round!;

    /// <summary>The costs differ by exact changes, so they are all moved to end at the final figure.</summary>
    public Iteration[] History() =>
        [.. _log.History().Select(iteration => iteration with { Cost = iteration.Cost + _historyOffset })];

    /// <param name="workingSet">The network and its first working set, which grows.</param>
    /// <param name="start">A gain in the network's units, or null.</param>
    /// <param name="isWarm">Whether that is an earlier answer, which need not be feasible now.</param>
    public SolveSummary Solve(WorkingSet workingSet, SparseMatrix? start, bool isWarm)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Other);
        _log.Begin();
        SolveSummary summary = SolveOnce(workingSet, start, isWarm);
        return workingSet.Network.Uncertainty.IsAny ? Guard(workingSet, summary) : summary;
    }

    /// <summary>The verdict, for options that allow no iteration. It finds a start only where it must.</summary>
    public FeasibilityVerdict Decide(WorkingSet workingSet)
    {
        if (workingSet.Network is { DrainsByLeaks: false, Uncertainty.IsAny: true })
        {
            Solve(workingSet, start: null, isWarm: false);
            return Verdict;
        }

        FeasibilityVerdict verdict = BeginRound(workingSet);
        return verdict.IsFeasible && !workingSet.Network.DrainsByLeaks ? Round.Start(null, false) ?? verdict : verdict;
    }

    /// <summary>Frees the factors, which are most of the memory. The answer stays.</summary>
    public void Dispose()
    {
        _round?.Dispose();
        _round = null;
    }

    private SolveSummary SolveOnce(WorkingSet workingSet, SparseMatrix? start, bool isWarm)
    {
        _answer = null;
        IsFull = false;
        try
        {
            start = start is null ? null : workingSet.Cover(start);
            Verdict = BeginRound(workingSet);
            Verdict = Verdict.IsFeasible ? Round.Start(start, isRequested: !isWarm) ?? Verdict : Verdict;
            double presolveSeconds = _compute.Deadline.Seconds;
            Ending ending = Verdict.IsFeasible ? Iterate(workingSet)
                : Verdict.IsDecided ? Ending.Infeasible
                : Ending.NoStart;
            return Summarise(ending, FinalCost(), presolveSeconds, isWarm && Verdict.IsFeasible);
        }
        finally
        {
            Dispose();
            workingSet.Network.Deviation = null;
        }
    }

    /// <summary>
    /// While the answer leaves some plant within the errors unstable, the solve begins again for that plant.
    /// A network's objective is of one plant, so it takes the nominal plant's place there.
    /// </summary>
    private SolveSummary Guard(WorkingSet workingSet, SolveSummary first)
    {
        Network network = workingSet.Network;
        SolveSummary summary = first;
        for (int tried = 0; summary.HasGain; tried++)
        {
            using Workspace memory = _compute.NewWorkspace();
            NetworkLoop loop = new(_compute, memory, network, Gain);
            ErrorBox box = ErrorBox.Of(network.A, network.Uncertainty, network.ConservedMass, network.Edge);
            Steadiness steadiness = new SparseUncertainLoop(_compute, memory, loop.F, box, network.Edge).Test();
            if (steadiness == Steadiness.Stable && tried == 0)
            {
                return summary;
            }

            if (steadiness != Steadiness.Unstable && tried > 0)
            {
                CostFigure cost = new NetworkJudge(_compute, network, _options).CostOf(Gain);
                return Summarise(SolveSummary.Guarded(summary.Ending), cost, first.PresolveSeconds, isWarm: false);
            }

            if (tried == MostSlowestPlants)
            {
                _answer = null;
                Verdict = new([], [], "No gain was found that is stable for every plant within the uncertainty.")
                {
                    IsDecided = false,
                };
                return Summarise(Ending.NoStart, FinalCost(), first.PresolveSeconds, isWarm: false);
            }

            network.Deviation = box.Deviation();
            summary = SolveOnce(workingSet, start: null, isWarm: false);
        }

        return summary;
    }

    private double ToleranceFor(Network network) =>
        Math.Clamp((network.IsSmall ? SmallMultiple : LargeMultiple) * _options.Tolerance, FinestTolerance, 1);

    private FeasibilityVerdict BeginRound(WorkingSet workingSet)
    {
        Dispose();
        _round = new(_compute, workingSet, _log, _limits, ToleranceFor(workingSet.Network), _options.Seed);
        return _round.Presolve();
    }

    /// <summary>A kernel may give up or fail here, since there is always a gain to fall back on.</summary>
    private Ending Iterate(WorkingSet workingSet)
    {
        Growth growth = new(new(_compute, workingSet), ToleranceFor(workingSet.Network));
        bool isStarted = true;
        Ending ending;
        try
        {
            using Deadline.Enforcement enforcement = _compute.Deadline.Enforce(true);
            while (SolveSummary.StatusOf(ending = Round.Iterate(growth)) == SolveStatus.Converged)
            {
                _answer = Round.Conclude(hasConverged: true);
                if (ending == Ending.VanishingCost || !growth.Grow(Round.Objective))
                {
                    IsFull = ending != Ending.VanishingCost && growth.IsBlocked;
                    return IsFull ? Ending.Stalled : ending;
                }

                isStarted = false;
                BeginRound(workingSet);
                if (_limits.Reached is not null || Round.Start(_answer.Gain, false, _answer.Cost) is not null)
                {
                    ending = _limits.Reached ?? Ending.Stalled;
                    break;
                }

                isStarted = true;
            }
        }
        catch (Exception error) when (error is WorkAbandonedException or SlowLoopException || error.IsNumerical())
        {
            ending = _limits.Reached ?? Ending.Stalled;
        }

        if (isStarted)
        {
            _answer = Round.Conclude(hasConverged: false);
        }
        else
        {
            // The round's objective is not at the answer.
            Dispose();
        }

        return ending;
    }

    private SolveSummary Summarise(Ending ending, CostFigure cost, double presolveSeconds, bool isWarm)
    {
        _historyOffset = cost.Value - (_answer?.Cost.Value ?? 0);
        SolveStatus status = SolveSummary.StatusOf(ending);
        return new(status, cost.Value, _log.Iterations, _compute.Deadline.Seconds, presolveSeconds, isWarm)
        {
            Ending = ending,
            CostError = cost.Error,
            IsCostEstimated = cost.IsEstimate,
            Storage = Storage.Sparse,
        };
    }

    private CostFigure FinalCost() =>
        _answer is null ? new(double.PositiveInfinity, 0, IsEstimate: false) : FinalCost(_answer.Cost).Rounded();

    /// <summary>Past the deadline, the rough figure that guided the solve has to do.</summary>
    private CostFigure FinalCost(CostFigure rough)
    {
        try
        {
            using Deadline.Enforcement enforcement = _compute.Deadline.Enforce(true);
            return _round is null || _limits.IsInterrupted
                ? rough
                : new NetworkCost(_compute, Round.Objective.AtGain(), _options.Seed).Find(_options.ExactCost);
        }
        catch (Exception error) when (error is WorkAbandonedException or SlowLoopException || error.IsNumerical())
        {
            return rough;
        }
    }
}
