using H2Fast.Cli.Output;

namespace H2Fast.Cli.Commands;

/// <summary>One solve that the command line asks for, checked and ready to run.</summary>
internal sealed record Job(Problem Problem, SolverOptions Options, Destinations Destinations, Terminal Terminal, CancellationToken Cancellation)
{
    public bool WantsJson { get; init; }

    public bool WantsBound { get; init; }

    public bool IsVerbose { get; init; }

    public static ExitCode ExitCodeOf(SolveStatus status) => status switch
    {
        SolveStatus.Converged => ExitCode.Success,
        SolveStatus.Infeasible => ExitCode.Infeasible,
        _ => ExitCode.StoppedEarly,
    };

    /// <summary>Solves, showing progress, and then finds the lower bound if it is wanted.</summary>
    public Answer Solve()
    {
        using LiveProgress? live = Terminal.ShowsProgress && !IsVerbose ? new LiveProgress(Terminal, Options.Starts, Cancellation) : null;
        Action<Iteration>? progress = IsVerbose ? new IterationLog(Terminal).Write : live is null ? null : live.Show;
        Answer answer = new(Problem, Options.Method, RunSolver(Options with { Progress = progress }));
        if (!WantsBound || answer.Solution.Status is SolveStatus.Infeasible or SolveStatus.Cancelled or SolveStatus.TimeLimit)
        {
            return answer;
        }

        live?.Show("Computing the lower bound");
        return WithLowerBound(answer);
    }

    private Solution RunSolver(SolverOptions options)
    {
        try
        {
            return H2.Solve(Problem.Plant, options, Problem.Start, Cancellation);
        }
        catch (InvalidPlantException error)
        {
            throw new UsageException($"{(error.Key == "K0" ? Problem.StartPath : Problem.Path)}: {error.Message}");
        }
    }

    /// <summary>The bound cannot be cancelled, so it runs on a thread that Ctrl-C abandons; nor may its failure cost the gain.</summary>
    private Answer WithLowerBound(Answer answer)
    {
        Answer bounded = answer;
        Thread worker = new(() =>
        {
            try
            {
                bounded = answer with { LowerBound = H2.LowerBound(Problem.Plant, answer.Solution.Gain, Options), WhyNoBound = "none found for this plant" };
            }
            catch (Exception error)
            {
                bounded = answer with { WhyNoBound = $"not computed: {error.Message}" };
            }
        })
        { IsBackground = true };

        worker.Start();
        while (!worker.Join(50))
        {
            if (Cancellation.IsCancellationRequested)
            {
                return answer;
            }
        }

        return bounded;
    }
}
