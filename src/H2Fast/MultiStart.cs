using System.Diagnostics;
using System.Runtime.ExceptionServices;
using H2Fast.LinearAlgebra;

namespace H2Fast;

/// <summary>
/// Runs seeded starts on several threads and keeps the best. Each is solved on one thread, so the answer does not
/// depend on how many there are. The first to come within the certified bound's gap is the last that counts.
/// </summary>
internal sealed class MultiStart(
    Plant plant, SolverOptions options, double[,]? start, long began, CancellationToken cancellation)
{
    // Native LAPACK routines can overflow a small stack.
    private const int StackBytes = 16 << 20;

    // A start must win by more than the solver's own error, or equal minima would be chosen between by noise.
    private readonly double _margin = 1 - Math.Min(0.5, 2 * options.Tolerance);
    private readonly SolveSummary?[] _summaries = new SolveSummary?[options.Starts];
    private readonly Lock _gate = new();

    // The first start, and each that beat all the earlier ones that had finished.
    private readonly SortedDictionary<int, Solution> _leaders = [];
    private Certificate? _certificate;
    private ExceptionDispatchInfo? _failure;
    private int _next = -1;
    private volatile bool _isOver;

    /// <summary>How many starts run at once: one for each thread, but no more than are sure to fit.</summary>
    public static int CountAtOnce(int states, int inputs, SolverOptions options, double availableBytes)
    {
        double fitting = Math.Floor(availableBytes / Footprint.Of(states, inputs, options with { Threads = 1 }).Most);
        return (int)Math.Clamp(fitting, 1, Math.Min(options.Starts, Compute.CountThreads(options.Threads)));
    }

    /// <summary>The best start's solution, not yet analysed.</summary>
    public Solution Run()
    {
        int own = TakeIndex();
        int threads = CountAtOnce(plant.StateCount, plant.InputCount, options, MemoryBudget.Available);
        Thread[] helpers = new Thread[threads - 1];
        foreach (ref Thread helper in helpers.AsSpan())
        {
            helper = new Thread(() => Work(TakeIndex()), StackBytes);
        }

        Array.ForEach(helpers, helper => helper.Start());
        Work(own);
        Array.ForEach(helpers, helper => helper.Join());
        _failure?.Throw();

        int counted = FirstGlobal() + 1 ?? options.Starts;
        Solution first = _leaders[0];
        Solution rival = _leaders.Where(leader => leader.Key < counted).MinBy(leader => leader.Value.Cost).Value;
        Solution best = rival.Cost < _margin * first.Cost ? rival : first;
        if (!best.Summary.HasGain)
        {
            return first;
        }

        SolveSummary[] finished = [.. _summaries.Take(counted).OfType<SolveSummary>()];
        Ending ending = finished.Select(summary => summary.Ending).FirstOrDefault(IsInterruption, best.Ending);
        best.Summary = best.Summary with
        {
            Status = SolveSummary.StatusOf(ending),
            Ending = ending,
            Seconds = Stopwatch.GetElapsedTime(began).TotalSeconds,
            PresolveSeconds = first.Summary.PresolveSeconds,
        };
        best.CostsByStart = [.. finished.Select(summary => summary.Cost)];
        if (_certificate is not null)
        {
            best.SetCertificate(_certificate);
        }

        return best;
    }

    private static bool IsInterruption(Ending ending) => ending is Ending.TimeLimit or Ending.Cancelled;

    private bool IsWanted(int index)
    {
        lock (_gate)
        {
            return index < options.Starts && !_isOver && !(index > FirstGlobal());
        }
    }

    private int TakeIndex() => Interlocked.Increment(ref _next);

    private void Work(int index)
    {
        try
        {
            SolverOptions single = options with { Starts = 1, Threads = 1 };
            if (index == 0)
            {
                using Solver reporting = new(plant.StateCount, plant.InputCount, single, isKept: false);
                if (start is not null)
                {
                    reporting.SetStart(start);
                }

                Solve(reporting, 0);
                Certify(reporting);
                index = TakeIndex();
            }

            if (!IsWanted(index))
            {
                return;
            }

            SolverOptions silent = single with { Progress = null };
            using Solver solver = new(plant.StateCount, plant.InputCount, silent, isKept: false);
            for (; IsWanted(index); index = TakeIndex())
            {
                Solve(solver, index);
            }
        }
        catch (Exception failure)
        {
            _failure = ExceptionDispatchInfo.Capture(failure);
            _isOver = true;
        }
    }

    private void Solve(Solver solver, int index)
    {
        SolveSummary summary = solver.Run(plant, began, index, cancellation);
        _summaries[index] = summary;
        if (summary.Status == SolveStatus.Infeasible || IsInterruption(summary.Ending))
        {
            _isOver = true;
        }

        lock (_gate)
        {
            if (index == 0 || _leaders.All(leader => leader.Key > index || summary.Cost < leader.Value.Cost))
            {
                _leaders[index] = solver.Describe();
            }
        }
    }

    private void Certify(Solver solver)
    {
        SolveSummary summary = _summaries[0]!.Value;
        if (options.Bound == BoundEffort.None || !summary.HasGain || _isOver)
        {
            return;
        }

        try
        {
            using Deadline.Enforcement enforcement = solver.Compute.Deadline.Enforce(solver.Context.IsLarge);
            Certificate found = solver.Context.Certify(solver.CopyGain(), new(summary), plant.Data.KnownG(), options);
            lock (_gate)
            {
                _certificate = found;
            }
        }
        catch (Exception error) when (error is WorkAbandonedException or OutOfMemoryException or ArithmeticException)
        {
            // The starts can go on without it.
        }
    }

    private int? FirstGlobal() => _leaders
        .Where(leader => leader.Value.Summary.HasGain && _certificate?.GapOf(leader.Value.Cost) < Certificate.GlobalGap)
        .Select(leader => (int?)leader.Key)
        .FirstOrDefault();
}
