using System.Diagnostics;
using H2Fast.Analysis;
using H2Fast.LinearAlgebra;
using H2Fast.Methods;
using H2Fast.Modelling;

namespace H2Fast;

/// <summary>
/// A solver for plants of one size. Each solve starts from the previous answer, and with its memory reserved, as a
/// small plant's is by default, allocates nothing. Use it from one thread at a time.
/// </summary>
public sealed class Solver : IDisposable
{
    private readonly SolverOptions _options;
    private readonly SolveDriver _driver;
    private readonly UseGuard _guard = new(nameof(Solver));
    private SolveSummary? _last;

    /// <summary>Makes a solver for n states and m inputs.</summary>
    /// <exception cref="ArgumentException">
    /// An option is out of range, or asks for several starts, which only <see cref="H2.Solve"/> runs.
    /// </exception>
    /// <exception cref="InsufficientMemoryException">The method would not fit in memory.</exception>
    public Solver(int stateCount, int inputCount, SolverOptions? options = null)
        : this(stateCount, inputCount, options ?? new SolverOptions(), isKept: true)
    {
    }

    /// <summary>A solver that is not kept is disposed within the call that made it, and reserves nothing.</summary>
    internal Solver(int stateCount, int inputCount, SolverOptions options, bool isKept)
    {
        _options = options;
        options.Validate();
        SolverOptions.Require(options.Starts == 1, "A Solver follows one start. For several, call H2.Solve.");
        Footprint.Check(stateCount, inputCount, options);
        Footprint footprint = Footprint.Of(stateCount, inputCount, options);
        bool reserves = isKept && (options.ReserveMemory ?? footprint.Most <= Footprint.ReservedByDefault);
        if (reserves)
        {
            MemoryBudget.Check(footprint.Most, "Reserving for any plant of this size", "Do without the reservation.");
        }

        Context = new PlantContext(stateCount, inputCount, options);
        _driver = new SolveDriver(Compute, Context.Memory, Context.NewObjective(Context.Memory), Context.Set, options);
        if (reserves)
        {
            _driver.Reserve();
            Context.Plant.Reserve();
            Context.Equations.Reserve();
            Context.Set.Reserve();
            Compute.Reserve(footprint.Scratch, footprint.WorkerScratch, footprint.LargestJob);
        }

        if (isKept)
        {
            Compute.Ledger.ReportToCollector();
        }
    }

    internal PlantContext Context { get; }

    internal Compute Compute => Context.Compute;

    /// <summary>
    /// The most native memory, in bytes, that a solve of any plant of this size can take, with its analysis. Several
    /// starts take this much for each one that runs at once. Most plants take a third to a half of it.
    /// </summary>
    /// <exception cref="ArgumentException">A size or an option is out of range.</exception>
    public static long MemoryNeeded(int stateCount, int inputCount, SolverOptions? options = null)
    {
        options ??= new SolverOptions();
        options.Validate();
        SolverOptions.Require(
            Math.Min(stateCount, inputCount) > 0 && Math.Max(stateCount, inputCount) <= MemoryBudget.LargestDimension,
            "The numbers of states and inputs must be between 1 and 10000.");
        return (long)Footprint.Of(stateCount, inputCount, options).Most;
    }

    /// <summary>Solves the plant as it is now, and writes K (m×n) if there is one.</summary>
    /// <exception cref="InvalidPlantException">The start breaks a constraint.</exception>
    /// <exception cref="NotSupportedException">The method cannot honour a feature, which the message names.</exception>
    /// <exception cref="ArithmeticException">The plant's numbers are beyond double precision.</exception>
    /// <exception cref="InvalidOperationException">Another call is using this solver.</exception>
    public SolveSummary Solve(Plant plant, MatrixTarget gain, CancellationToken cancellation = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        gain.Require(nameof(gain), Context.Plant.Inputs, Context.Plant.States);
        SolveSummary summary = Run(plant, Stopwatch.GetTimestamp(), scatter: 0, cancellation);
        if (summary.HasGain)
        {
            Context.Plant.WriteGain(_driver.Gain, gain);
        }

        return summary;
    }

    /// <summary>Starts the next solve from this gain instead of the previous answer.</summary>
    public void SetStart(MatrixSource gain)
    {
        using UseGuard.Use use = _guard.Enter(this);
        gain.Require("K0", Context.Plant.Inputs, Context.Plant.States);
        _driver.Request(gain);
    }

    /// <summary>Forgets the previous answer and presolve, so that the next solve is cold.</summary>
    public void Reset()
    {
        using UseGuard.Use use = _guard.Enter(this);
        _driver.Forget();
    }

    /// <summary>The last solve in full, with its analysis. This allocates, and has no deadline.</summary>
    /// <exception cref="InvalidOperationException">No solve has finished.</exception>
    public Solution GetSolution()
    {
        using UseGuard.Use use = _guard.Enter(this);
        Solution solution = Describe();
        new Advice(Context.Plant.Export(), _options with { TimeLimit = null }).AddTo(solution);
        if (solution.Summary.HasGain)
        {
            Context.Analyse(solution, _options);
        }

        return solution;
    }

    /// <summary>The time in each kernel since the last call, given <see cref="SolverOptions.Profile"/>.</summary>
    public IReadOnlyList<KernelTime> TakeProfile()
    {
        using UseGuard.Use use = _guard.Enter(this);
        return Compute.Profiler?.Take() ?? [];
    }

    /// <summary>Frees the solver's memory and ends its threads.</summary>
    /// <exception cref="InvalidOperationException">A solve is running.</exception>
    public void Dispose()
    {
        if (_guard.Close())
        {
            Context.Dispose();
        }
    }

    /// <summary>Solves against a clock that began earlier, from the usual start (0) or a numbered random one.</summary>
    internal SolveSummary Run(Plant plant, long began, int scatter, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(plant);
        if (plant.StateCount != Context.Plant.States || plant.InputCount != Context.Plant.Inputs)
        {
            throw new ArgumentException(
                $"The plant has {plant.StateCount} states and {plant.InputCount} inputs, but this solver is for "
                + $"{Context.Plant.States} and {Context.Plant.Inputs}.",
                nameof(plant));
        }

        _last = null;
        Compute.Deadline.Begin(began, _options.TimeLimit, cancellation);
        try
        {
            return (_last = _driver.Solve(plant.Data, scatter)).Value;
        }
        finally
        {
            // After an exception, nothing half done may be built on.
            if (_last is null)
            {
                _driver.Forget();
            }
        }
    }

    /// <summary>A solver that stops at its start, so that a solve only says whether there is one.</summary>
    internal static Solver ForVerdict(int stateCount, int inputCount, SolverOptions options) => new(
        stateCount,
        inputCount,
        options with { Method = Method.Newton, MaxIterations = 0, Starts = 1, Progress = null, Profile = false },
        isKept: false);

    /// <summary>The verdict, with no start unless only a start can decide.</summary>
    internal FeasibilityVerdict Decide(Plant plant)
    {
        Context.Plant.Load(plant.Data);
        if (Context.Plant.Rules.DrainsByLeaks)
        {
            Context.Set.Update(PlantParts.All);
        }
        else
        {
            _driver.Forget();
            Run(plant, Stopwatch.GetTimestamp(), scatter: 0, CancellationToken.None);
        }

        return _driver.Verdict();
    }

    internal double[,] CopyGain()
    {
        double[,] gain = new double[Context.Plant.Inputs, Context.Plant.States];
        Context.Plant.WriteGain(_driver.Gain, gain);
        return gain;
    }

    /// <summary>The last solve, not yet analysed.</summary>
    internal Solution Describe()
    {
        SolveSummary summary =
            _last ?? throw new InvalidOperationException("There is no solution yet: call Solve first.");
        FeasibilityVerdict verdict = _driver.Verdict();
        if (!summary.HasGain)
        {
            return new Solution(summary, verdict);
        }

        return new Solution(summary, verdict)
        {
            Gain = CopyGain(),
            History = _driver.History(),
            Warnings = EndingNotes.Of(summary, _options.Method),
            CostsByStart = [summary.Cost],
        };
    }
}
