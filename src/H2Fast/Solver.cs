namespace H2Fast;

/// <summary>
/// A solver for plants of one size. It owns all its memory, so after the first solve it allocates nothing, and each
/// solve starts from the previous answer. Use it from one thread at a time.
/// </summary>
public sealed class Solver : IDisposable
{
    /// <summary>Makes a solver for n states and m inputs.</summary>
    public Solver(int stateCount, int inputCount, SolverOptions? options = null) => throw new NotImplementedException();

    /// <summary>Solves the plant as it is now and writes K (m×n) to <paramref name="gain"/>, which an infeasible plant leaves untouched.</summary>
    public SolveSummary Solve(Plant plant, MatrixTarget gain, CancellationToken cancellation = default) => throw new NotImplementedException();

    /// <summary>Starts the next solve from this gain instead of the previous answer.</summary>
    public void SetStart(MatrixSource gain) => throw new NotImplementedException();

    /// <summary>Forgets the previous answer and presolve, so that the next solve is cold.</summary>
    public void Reset() => throw new NotImplementedException();

    /// <summary>The last solve in full. This allocates.</summary>
    public Solution GetSolution() => throw new NotImplementedException();

    /// <summary>The time in each kernel since the last call, when <see cref="SolverOptions.Profile"/> is set.</summary>
    public IReadOnlyList<KernelTime> TakeProfile() => throw new NotImplementedException();

    /// <inheritdoc/>
    public void Dispose()
    {
    }
}
