using System.Diagnostics;
using H2Fast.Analysis;
using H2Fast.LinearAlgebra;
using H2Fast.Methods;
using H2Fast.Modelling;

namespace H2Fast;

/// <summary>
/// A solver for plants of one size. It owns all its memory, so after the first solve it allocates nothing, and each
/// solve starts from the previous answer. Use it from one thread at a time.
/// </summary>
public sealed class Solver : IDisposable
{
    private readonly Engine _engine;
    private readonly SolveDriver _driver;
    private readonly UseGuard _guard = new(nameof(Solver));
    private SolveSummary? _last;
    private Names _names;

    /// <summary>Makes a solver for n states and m inputs.</summary>
    /// <exception cref="ArgumentException">An option is out of range, or asks for several starts, which only <see cref="H2.Solve"/> runs.</exception>
    /// <exception cref="InsufficientMemoryException">The method would not fit in memory.</exception>
    public Solver(int stateCount, int inputCount, SolverOptions? options = null)
    {
        options ??= new SolverOptions();
        options.Validate();
        SolverOptions.Require(options.Starts == 1, "A Solver follows one start. For several, call H2.Solve.");
        MemoryBudget.CheckPlant(stateCount, inputCount);
        if (options.Method == Method.Sipm)
        {
            SipmDirection.CheckMemory(stateCount, inputCount);
        }

        _engine = new Engine(stateCount, inputCount, options);
        _driver = new SolveDriver(_engine);
    }

    internal Compute Compute => _engine.Compute;

    /// <summary>Solves the plant as it is now and writes K (m×n) to <paramref name="gain"/>, which an infeasible plant leaves untouched.</summary>
    /// <exception cref="InvalidPlantException">The gain given to <see cref="SetStart"/> breaks a constraint.</exception>
    /// <exception cref="NotSupportedException">The method cannot honour a feature of the plant, which the message names.</exception>
    /// <exception cref="ArithmeticException">The plant's numbers are beyond double precision.</exception>
    /// <exception cref="InvalidOperationException">Another call is using this solver.</exception>
    public SolveSummary Solve(Plant plant, MatrixTarget gain, CancellationToken cancellation = default)
    {
        using UseGuard.Use use = _guard.Enter(this);
        gain.Require(nameof(gain), _engine.Problem.Inputs, _engine.Problem.States);
        SolveSummary summary = Run(plant, Stopwatch.GetTimestamp(), scatter: 0, cancellation);
        if (summary.Status != SolveStatus.Infeasible)
        {
            gain.CopyFrom(_engine.Cost.Gain, transpose: true);
        }

        return summary;
    }

    /// <summary>Starts the next solve from this gain instead of the previous answer.</summary>
    public void SetStart(MatrixSource gain)
    {
        using UseGuard.Use use = _guard.Enter(this);
        gain.Require("K0", _engine.Problem.Inputs, _engine.Problem.States);
        _driver.Request(gain);
    }

    /// <summary>Forgets the previous answer and presolve, so that the next solve is cold.</summary>
    public void Reset()
    {
        using UseGuard.Use use = _guard.Enter(this);
        _driver.Reset();
    }

    /// <summary>The last solve in full. This allocates.</summary>
    /// <exception cref="InvalidOperationException">No solve has finished.</exception>
    public Solution GetSolution()
    {
        using UseGuard.Use use = _guard.Enter(this);
        return Describe(_last ?? throw new InvalidOperationException("There is no solution yet: call Solve first."));
    }

    /// <summary>The time in each kernel since the last call, when <see cref="SolverOptions.Profile"/> is set.</summary>
    public IReadOnlyList<KernelTime> TakeProfile()
    {
        using UseGuard.Use use = _guard.Enter(this);
        return _engine.Compute.Profiler?.Take() ?? [];
    }

    /// <summary>Frees the solver's memory and ends its threads.</summary>
    /// <exception cref="InvalidOperationException">A solve is running.</exception>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _engine.Dispose();
        }
    }

    /// <summary>Solves against a clock that began at <paramref name="began"/>, from the usual start (0) or a numbered random one.</summary>
    internal SolveSummary Run(Plant plant, long began, int scatter, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(plant);
        if (plant.StateCount != _engine.Problem.States || plant.InputCount != _engine.Problem.Inputs)
        {
            throw new ArgumentException(
                $"The plant has {plant.StateCount} states and {plant.InputCount} inputs, but this solver is for {_engine.Problem.States} and {_engine.Problem.Inputs}.", nameof(plant));
        }

        (_last, _names) = (null, plant.Names);
        _engine.Log.Begin(began, cancellation);
        try
        {
            return (_last = _driver.Solve(plant, scatter)).Value;
        }
        finally
        {
            // After an exception, nothing half done may be built on.
            if (_last is null)
            {
                _driver.Reset();
            }
        }
    }

    private Solution Describe(SolveSummary summary)
    {
        FeasibilityVerdict verdict = Verdicts.Of(_engine.Presolve, _names);
        if (summary.Status == SolveStatus.Infeasible)
        {
            return new Solution(summary, verdict);
        }

        double[,] gain = new double[_engine.Problem.Inputs, _engine.Problem.States];
        ((MatrixTarget)gain).CopyFrom(_engine.Cost.Gain, transpose: true);
        using GainJudge judge = new(_engine.Compute, _engine.Presolve, _names);
        GainAnalysis analysis = judge.Analyse(_engine.Cost.Gain);
        List<string> warnings = judge.Warnings(analysis);
        if (_driver.EndedOnSaddle)
        {
            warnings.Add("The run ended with negative curvature: this gain is a saddle, not a minimum. The method newton leaves saddles.");
        }

        if (summary.Status is SolveStatus.Stalled or SolveStatus.IterationLimit && _engine.Options.Method is Method.Sipm or Method.Fipm)
        {
            warnings.Add("The paper's parameters are absolute, and may not suit this plant's units. The method newton needs none.");
        }

        return new Solution(summary, verdict)
        {
            Gain = gain,
            Analysis = analysis,
            History = _engine.Log.History(),
            IsSaddle = _driver.EndedOnSaddle,
            Warnings = warnings,
            CostsByStart = [summary.Cost],
        };
    }
}
