using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace H2Fast;

/// <summary>Runs seeded starts on several threads and keeps the best. Each is solved on one thread, so the answer does not depend on how many there are.</summary>
internal sealed class MultiStart(Plant plant, SolverOptions options, double[,]? start, CancellationToken cancellation)
{
    // A start must win by more than the solver's own error, or equal minima would be chosen between by noise.
    private readonly double _margin = 1 - Math.Min(0.5, 2 * options.Tolerance);
    private readonly long _began = Stopwatch.GetTimestamp();
    private readonly SolveSummary?[] _summaries = new SolveSummary?[options.Starts];
    private readonly Lock _gate = new();
    private Solution? _first;
    private (int Index, Solution Solution)? _best;
    private ExceptionDispatchInfo? _failure;
    private int _next = -1;
    private volatile bool _isOver;

    public Solution Run()
    {
        int threads = Math.Min(options.Starts, options.Threads == 0 ? Environment.ProcessorCount : options.Threads);
        int own = Interlocked.Increment(ref _next);
        Thread[] helpers = [.. Enumerable.Range(1, threads - 1).Select(_ => new Thread(() => Work(Interlocked.Increment(ref _next)), 16 << 20))];
        Array.ForEach(helpers, helper => helper.Start());
        Work(own);
        Array.ForEach(helpers, helper => helper.Join());
        _failure?.Throw();

        Solution first = _first!, best = _best is { } rival && rival.Solution.Cost < _margin * first.Cost ? rival.Solution : first;
        if (first.Status == SolveStatus.Infeasible)
        {
            return first;
        }

        SolveSummary[] finished = [.. _summaries.OfType<SolveSummary>()];
        SolveStatus status = finished.Select(summary => summary.Status).FirstOrDefault(IsInterruption, best.Status);
        best.Summary = best.Summary with { Status = status, Seconds = Stopwatch.GetElapsedTime(_began).TotalSeconds, PresolveSeconds = first.Summary.PresolveSeconds };
        best.CostsByStart = [.. finished.Select(summary => summary.Cost)];
        return best;
    }

    private static bool IsInterruption(SolveStatus status) => status is SolveStatus.TimeLimit or SolveStatus.Cancelled;

    private void Work(int index)
    {
        try
        {
            SolverOptions single = options with { Starts = 1, Threads = 1 };
            if (index == 0)
            {
                using Solver reporting = new(plant.StateCount, plant.InputCount, single);
                if (start is not null)
                {
                    reporting.SetStart(start);
                }

                Solve(reporting, 0);
                index = Interlocked.Increment(ref _next);
            }

            using Solver solver = new(plant.StateCount, plant.InputCount, single with { Progress = null });
            for (; index < options.Starts && !_isOver; index = Interlocked.Increment(ref _next))
            {
                Solve(solver, index);
            }
        }
        catch (Exception failure)
        {
            (_failure, _isOver) = (ExceptionDispatchInfo.Capture(failure), true);
        }
    }

    private void Solve(Solver solver, int index)
    {
        SolveSummary summary = solver.Run(plant, _began, index, cancellation);
        _summaries[index] = summary;
        if (summary.Status == SolveStatus.Infeasible || IsInterruption(summary.Status))
        {
            _isOver = true;
        }

        lock (_gate)
        {
            if (index == 0)
            {
                _first = solver.GetSolution();
            }
            else if (_best is not { } best || summary.Cost < best.Solution.Cost || (summary.Cost == best.Solution.Cost && index < best.Index))
            {
                _best = (index, solver.GetSolution());
            }
        }
    }
}
