using System.Diagnostics;
using System.Runtime.ExceptionServices;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Solving;

/// <summary>
/// Runs seeded starts on several threads and keeps the best. Each is solved on one thread, so the answer does not
/// depend on how many there are. The first to come within the certified bound's gap is the last that counts.
/// </summary>
internal sealed class MultiStart(
    PlantData plant, SolverOptions options, double[,]? start, long began, CancellationToken cancellation)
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

    // A refusal ends the search. A failure ends only its own start.
    private ExceptionDispatchInfo? _refusal, _failure;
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
        int threads = CountAtOnce(plant.States, plant.Inputs, options, MemoryBudget.Available / plant.ScenarioCount);
        Thread[] helpers = new Thread[threads - 1];
        foreach (ref Thread helper in helpers.AsSpan())
        {
            helper = new Thread(() => Work(TakeIndex()), StackBytes);
        }

        Array.ForEach(helpers, helper => helper.Start());
        Work(own);
        Array.ForEach(helpers, helper => helper.Join());
        _refusal?.Throw();

        int counted = FirstGlobal() + 1 ?? options.Starts;
        Solution[] leaders = [.. _leaders.Where(leader => leader.Key < counted).Select(leader => leader.Value)];
        if (!leaders.Any(leader => leader.Feasibility.IsDecided))
        {
            _failure?.Throw();
        }

        Solution first = leaders[0], rival = leaders.MinBy(leader => HighestCost(leader.Summary))!;
        Solution best = HighestCost(rival.Summary) < _margin * (first.Cost - first.CostError) ? rival : first;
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
        if (_failure?.SourceException.Message is string cause)
        {
            best.Warnings = [.. best.Warnings, $"Some starts failed, and are left out. {cause}"];
        }

        if (_certificate is not null)
        {
            best.SetCertificate(new(_certificate));
        }

        return best;
    }

    private static bool IsInterruption(Ending ending) => ending is Ending.TimeLimit or Ending.Cancelled;

    private static double HighestCost(SolveSummary summary) => summary.Cost + summary.CostError;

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
        Runner? silent = null;
        for (; index == 0 || IsWanted(index); index = TakeIndex())
        {
            try
            {
                // Only the first start reports its progress, and it alone begins from the caller's gain.
                using Runner? reporting = index == 0 ? NewRunner(options.Progress) : null;
                if (start is not null)
                {
                    reporting?.SetStart(start);
                }

                Solve(reporting ?? (silent ??= NewRunner(progress: null)), index);
            }
            catch (Exception failure) when (Study.IsFailureOfWork(failure))
            {
                _failure = ExceptionDispatchInfo.Capture(failure);
            }
            catch (Exception refusal)
            {
                _refusal = ExceptionDispatchInfo.Capture(refusal);
                _isOver = true;
            }
        }

        silent?.Dispose();
    }

    private Runner NewRunner(Action<Iteration>? progress) =>
        new(plant.States, plant.Inputs, options with { Starts = 1, Threads = 1, Progress = progress });

    private void Solve(Runner runner, int index)
    {
        SolveSummary summary = runner.Run(plant, began, index, cancellation);
        _summaries[index] = summary;
        if (summary.Status == SolveStatus.Infeasible || IsInterruption(summary.Ending))
        {
            _isOver = true;
        }

        lock (_gate)
        {
            if (_leaders.All(leader => leader.Key > index || HighestCost(summary) < HighestCost(leader.Value.Summary)))
            {
                _leaders[index] = runner.Describe();
            }
        }

        if (index == 0 && summary.HasGain && options.Bound != BoundEffort.None && !_isOver)
        {
            using Study study = new(runner, options, cancellation) { Began = began };
            Certificate? found = study.TryCertify(runner.CopyGain(), summary.Iterations);
            lock (_gate)
            {
                _certificate = found;
            }
        }
    }

    // Whether that gain is sound, and so may be called global, is left to its analysis.
    private int? FirstGlobal() => _leaders
        .Where(leader => leader.Value is { Summary.HasGain: true } solution
            && _certificate?.For(solution.Cost, solution.CostError, isSound: true).ProvesGlobal == true)
        .Select(leader => (int?)leader.Key)
        .FirstOrDefault();
}
