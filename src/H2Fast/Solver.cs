using H2Fast.LinearAlgebra;
using H2Fast.Solving;

namespace H2Fast;

/// <summary>
/// A solver for plants of one size. Each solve starts from the previous answer, and with its memory reserved, as a
/// small plant's is by default, allocates nothing. A network's solve does allocate. Use it from one thread at a time.
/// </summary>
public sealed class Solver : IDisposable
{
    private readonly UseGuard _guard = new(nameof(Solver));

    /// <summary>Makes a solver for n states and m inputs.</summary>
    /// <exception cref="ArgumentException">
    /// An option is out of range, or asks for several starts, which only <see cref="H2.Solve"/> runs.
    /// </exception>
    /// <exception cref="InsufficientMemoryException">The method would not fit in memory.</exception>
    public Solver(int stateCount, int inputCount, SolverOptions? options = null)
    {
        options ??= new SolverOptions();
        options.Validate();
        SolverOptions.Require(options.Starts == 1, "A Solver follows one start. For several, call H2.Solve.");
        Runner = new(stateCount, inputCount, options, isKept: true);
    }

    internal Runner Runner { get; }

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
        ArgumentNullException.ThrowIfNull(plant);
        return Runner.Run(plant.Posed, gain, cancellation);
    }

    /// <summary>Starts the next solve from this gain instead of the previous answer.</summary>
    public void SetStart(MatrixSource gain)
    {
        using UseGuard.Use use = _guard.Enter(this);
        Runner.SetStart(gain);
    }

    /// <summary>Forgets the previous answer and presolve, so that the next solve is cold.</summary>
    public void Reset()
    {
        using UseGuard.Use use = _guard.Enter(this);
        Runner.Reset();
    }

    /// <summary>The last solve in full, with its analysis. This allocates, and has no deadline.</summary>
    /// <exception cref="InvalidOperationException">No solve has finished.</exception>
    public Solution GetSolution()
    {
        using UseGuard.Use use = _guard.Enter(this);
        using Study study = new(Runner, Runner.Options with { TimeLimit = null });
        Solution solution = study.Describe();
        study.Complete(solution, wantsBound: false);
        study.Defer(solution);
        return solution;
    }

    /// <summary>The time in each kernel since the last call, given <see cref="SolverOptions.Profile"/>.</summary>
    public IReadOnlyList<KernelTime> TakeProfile()
    {
        using UseGuard.Use use = _guard.Enter(this);
        return Runner.TakeProfile();
    }

    /// <summary>Frees the solver's memory and ends its threads.</summary>
    /// <exception cref="InvalidOperationException">A solve is running.</exception>
    public void Dispose()
    {
        if (_guard.Close())
        {
            Runner.Dispose();
        }
    }
}
