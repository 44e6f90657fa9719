namespace H2Fast.Benchmarks.Measuring;

/// <summary>A kept solver that forgets everything before each solve, so that the time includes presolve.</summary>
internal sealed class ColdSolve(Plant plant, SolverOptions options, double[,]? start = null) : IDisposable
{
    private readonly Solver _solver = new(plant.StateCount, plant.InputCount, options);

    public double[,] Gain { get; } = new double[plant.InputCount, plant.StateCount];

    public SolveSummary Last { get; private set; }

    /// <summary>For a race, in which a solve that does not converge would be timed to no purpose.</summary>
    public Contender Contender => Contender.Of(() => RequireConverged(Run()));

    public static void RequireConverged(SolveSummary summary)
    {
        if (summary.Status != SolveStatus.Converged)
        {
            throw new BenchmarkException($"A timed solve ended as {summary.Status} after {summary.Iterations} iterations, at cost {summary.Cost}.");
        }
    }

    public SolveSummary Run()
    {
        _solver.Reset();
        if (start is not null)
        {
            _solver.SetStart(start);
        }

        return Last = _solver.Solve(plant, Gain);
    }

    /// <summary>The most native memory that the solver has held.</summary>
    public long PeakBytes => _solver.Runner.Path.Compute.Ledger.Peak;

    public void Dispose() => _solver.Dispose();
}
