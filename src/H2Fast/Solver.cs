using System.Diagnostics;
using H2Fast.Analysis;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast;

/// <summary>
/// A solver for plants of one size. Each solve starts from the previous answer, and with its memory reserved, as a
/// small plant's is by default, allocates nothing. A network's solve does allocate. Use it from one thread at a time.
/// </summary>
public sealed class Solver : IDisposable
{
    private readonly SolverOptions _options;
    private readonly int _states, _inputs;
    private readonly bool _isKept;
    private readonly UseGuard _guard = new(nameof(Solver));
    private ISolvePath? _path;
    private SparseMatrix? _start;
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
        _states = stateCount;
        _inputs = inputCount;
        _isKept = isKept;
        if (Routing.MayBeSparse(stateCount, options))
        {
            ArgumentOutOfRangeException.ThrowIfNegativeOrZero(stateCount);
            Footprint.CheckNetwork(stateCount, inputCount);
        }
        else
        {
            _path = new DensePath(stateCount, inputCount, options, isKept);
        }
    }

    /// <summary>Where a plant of this size could be a network, there is none until the first solve.</summary>
    internal IPlantContext Context => Path.Context;

    internal Compute Compute => Path.Compute;

    private ISolvePath Path => _path ?? throw NoSolution();

    /// <summary>
    /// The most native memory, in bytes, that a dense solve of any plant of this size can take, with its analysis.
    /// Several starts take this much for each one that runs at once. Most plants take a third to a half of it.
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
        gain.Require(nameof(gain), _inputs, _states);
        SolveSummary summary = Run(plant, Stopwatch.GetTimestamp(), scatter: 0, cancellation);
        if (summary.HasGain)
        {
            Path.WriteGain(gain);
        }

        return summary;
    }

    /// <summary>Starts the next solve from this gain instead of the previous answer.</summary>
    public void SetStart(MatrixSource gain)
    {
        using UseGuard.Use use = _guard.Enter(this);
        gain.Require("K0", _inputs, _states);
        if (Routing.MayBeSparse(_states, _options))
        {
            _start = gain.ToSparse();
        }
        else
        {
            Path.Request(gain);
        }
    }

    /// <summary>Forgets the previous answer and presolve, so that the next solve is cold.</summary>
    public void Reset()
    {
        using UseGuard.Use use = _guard.Enter(this);
        _start = null;
        _path?.Forget();
    }

    /// <summary>The last solve in full, with its analysis. This allocates, and has no deadline.</summary>
    /// <exception cref="InvalidOperationException">No solve has finished.</exception>
    public Solution GetSolution()
    {
        using UseGuard.Use use = _guard.Enter(this);
        Solution solution = Describe();
        PlantData solved = Path.Export();
        SolverOptions later = _options with { TimeLimit = null, Storage = solution.Summary.Storage };
        new Advice(solved, later).AddTo(solution);
        if (solution.Summary.HasGain)
        {
            Context.Analyse(solution, _options);
            H2.DeferCertificate(solution, new(solved), CopyGain(), later);
        }

        return solution;
    }

    /// <summary>The time in each kernel since the last call, given <see cref="SolverOptions.Profile"/>.</summary>
    public IReadOnlyList<KernelTime> TakeProfile()
    {
        using UseGuard.Use use = _guard.Enter(this);
        return _path?.Compute.Profiler?.Take() ?? [];
    }

    /// <summary>Frees the solver's memory and ends its threads.</summary>
    /// <exception cref="InvalidOperationException">A solve is running.</exception>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _path?.Dispose();
        }
    }

    /// <summary>Solves against a clock that began earlier, from the usual start (0) or a numbered random one.</summary>
    internal SolveSummary Run(Plant plant, long began, int scatter, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(plant);
        if (plant.StateCount != _states || plant.InputCount != _inputs)
        {
            throw new ArgumentException(
                $"The plant has {plant.StateCount} states and {plant.InputCount} inputs, but this solver is for "
                + $"{_states} and {_inputs}.",
                nameof(plant));
        }

        _last = null;
        Choose(plant.Data);
        Compute.Deadline.Begin(began, _options.TimeLimit, cancellation);
        try
        {
            return (_last = Path.Solve(plant.Data, scatter)).Value;
        }
        finally
        {
            // After an exception, nothing half done may be built on.
            if (_last is null)
            {
                Path.Forget();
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
        Choose(plant.Data);
        Compute.Deadline.Begin(Stopwatch.GetTimestamp(), limit: null, CancellationToken.None);
        return Path.Decide(plant.Data);
    }

    internal double[,] CopyGain()
    {
        double[,] gain = new double[_inputs, _states];
        Path.WriteGain(gain);
        return gain;
    }

    /// <summary>The last solve, not yet analysed.</summary>
    internal Solution Describe()
    {
        SolveSummary summary = _last ?? throw NoSolution();
        FeasibilityVerdict verdict = Path.Verdict();
        if (!summary.HasGain)
        {
            return new Solution(summary, verdict);
        }

        return new Solution(summary, verdict)
        {
            Gain = CopyGain(),
            History = Path.History(),
            Warnings = [.. EndingNotes.Of(summary, _options.Method), .. Path.Notes],
            CostsByStart = [summary.Cost],
        };
    }

    private static InvalidOperationException NoSolution() => new("There is no solution yet: call Solve first.");

    /// <summary>Takes the path that suits the plant as it is now. A change of path makes the solve cold.</summary>
    private void Choose(PlantData plant)
    {
        if (!Routing.MayBeSparse(_states, _options))
        {
            return;
        }

        WorkingSet? network = Routing.ChooseNetwork(plant, _options);
        if (network is null ? _path is not DensePath : _path is not NetworkPath)
        {
            _path?.Dispose();
            _path = null;
            _path = network is null ? new DensePath(_states, _inputs, _options, _isKept) : new NetworkPath(_options);
        }

        (_path as NetworkPath)?.Load(network!);
        if (_start is not null)
        {
            Path.Request(_start);
            _start = null;
        }
    }
}
