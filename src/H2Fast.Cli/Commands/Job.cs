using H2Fast.Cli.Output;
using H2Fast.Cli.Report;

namespace H2Fast.Cli.Commands;

/// <summary>One solve that the command line asks for, checked and ready to run.</summary>
internal sealed record Job(Problem Problem, SolverOptions Options, Destinations Destinations, Terminal Terminal, CancellationToken Cancellation)
{
    public bool WantsJson { get; init; }

    public bool WantsBound { get; init; }

    public bool IsVerbose { get; init; }

    public double[,]? ComparedGain { get; init; }

    public static ExitCode ExitCodeOf(SolveStatus status) => status switch
    {
        SolveStatus.Converged => ExitCode.Success,
        SolveStatus.Infeasible => ExitCode.Infeasible,
        SolveStatus.NoStart => ExitCode.NoStart,
        _ => ExitCode.StoppedEarly,
    };

    /// <summary>Starts the clock. Everything that the command then asks of the plant goes through the result.</summary>
    public Study Open() => new(Problem.Plant, Options, Cancellation);

    /// <summary>Solves and saves the gain, then analyses it and finds the lower bound while there is time.</summary>
    public Answer Solve(Study study)
    {
        using Phases phases = new(Terminal, IsVerbose, Options.Starts, Cancellation);
        Answer answer = new(Problem, Options.Method, RunSolver(study, phases.Progress));
        if (!answer.HasGain)
        {
            return answer;
        }

        if (WantsBound && !answer.Solution.IsCertified)
        {
            answer = answer with
            {
                HasSkippedBound = true,
                WhyNoBound = study.IsSparse ? Answer.NeedsDense : Answer.OutOfTime,
            };
        }

        if (study.IsOutOfTime)
        {
            return answer;
        }

        if (study.IsLarge)
        {
            Destinations.SaveEarly(answer);
        }

        phases.Begin("Analysing the gain", study.IsLarge);
        answer = WithAnalysis(answer, study);
        if (ComparedGain is not null && study.Check(ComparedGain) is GainAnalysis compared)
        {
            answer = answer with { Compared = Design.Of(ComparedGain, compared) };
        }

        if (!WantsBound || study.IsSparse || answer.Solution.Status is SolveStatus.Cancelled or SolveStatus.TimeLimit)
        {
            return answer;
        }

        phases.Begin("Computing the lower bound", study.IsLarge || Options.Bound == BoundEffort.Tight);
        return WithLowerBound(answer, study, bound => phases.ShowBound(1 - (bound / answer.Solution.Cost)));
    }

    /// <summary>False, after saying why, if the report was to be written and could not be.</summary>
    public bool TryWriteReport(Answer answer, Study study)
    {
        if (Destinations.ReportPath is null)
        {
            return true;
        }

        using Phases phases = new(Terminal, IsVerbose, Options.Starts, Cancellation);
        phases.Begin("Drawing the report", study.IsLarge);
        return Destinations.TryWriteReport(() => Subject.Of(answer, Options), study, Terminal);
    }

    private static Answer WithAnalysis(Answer answer, Study study)
    {
        try
        {
            study.TryAnalyse(answer.Solution);
            return answer;
        }
        catch (Exception error) when (error is OutOfMemoryException or ArithmeticException)
        {
            return answer with { WhyNoAnalysis = $"not computed: {error.Message.TrimEnd('.')}" };
        }
    }

    private static Answer WithLowerBound(Answer answer, Study study, Action<double> progress)
    {
        try
        {
            return answer with { HasSkippedBound = !study.TryCertify(answer.Solution, progress) };
        }
        catch (Exception error)
        {
            // The bound's failure must not cost the gain.
            return answer with { HasSkippedBound = false, WhyNoBound = $"not computed: {error.Message}" };
        }
    }

    private Solution RunSolver(Study study, Action<Iteration>? progress)
    {
        try
        {
            return study.Solve(Problem.Start, progress);
        }
        catch (InvalidPlantException error)
        {
            throw new UsageException($"{(error.Key == "K0" ? Problem.StartPath : Problem.Path)}: {error.Message}");
        }
    }
}
