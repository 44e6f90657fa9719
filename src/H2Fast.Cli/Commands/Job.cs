using H2Fast.Cli.Output;
using H2Fast.Exchange;
using H2Fast.Formats.Report;
using H2Fast.Solving;

namespace H2Fast.Cli.Commands;

/// <summary>One solve that the command line asks for. It shows the phases of the library's study as they run.</summary>
internal sealed class Job : IDisposable
{
    private readonly Interrupt _interrupt;
    private Study? _study;

    public Job(Terminal terminal)
    {
        Terminal = terminal;
        _interrupt = new(terminal.RestoreCursor);
    }

    public Terminal Terminal { get; }

    public required Problem Problem { get; init; }

    public required Origin Origin { get; init; }

    public required SolverOptions Options { get; init; }

    public required Destinations Destinations { get; init; }

    public bool WantsJson { get; init; }

    public bool IsVerbose { get; init; }

    public double[,]? ComparedGain { get; init; }

    /// <summary>That gain, once there has been time to judge it.</summary>
    public Design? Compared { get; private set; }

    /// <summary>That of the solve.</summary>
    public Study Study => _study!;

    public CancellationToken Cancellation => _interrupt.Token;

    public static ExitCode ExitCodeOf(SolveStatus status) => status switch
    {
        SolveStatus.Converged => ExitCode.Success,
        SolveStatus.Infeasible => ExitCode.Infeasible,
        SolveStatus.NoStart => ExitCode.NoStart,
        _ => ExitCode.StoppedEarly,
    };

    /// <summary>Solves and saves the gain, then analyses it and finds the bounds while there is time.</summary>
    public Solution Solve(bool wantsBound)
    {
        using Phases phases = new(Terminal, IsVerbose, Options.Starts, Cancellation);
        Study study = _study = Problem.Study(Options with { BoundProgress = phases.ShowBound }, Cancellation);
        Solution solution = RunSolver(study, phases.Progress);
        phases.Cost = solution.Cost;
        study.Complete(solution, wantsBound && Options.Bound != BoundEffort.None, phase =>
        {
            if (phase == Phase.Bound)
            {
                phases.Begin("Computing the lower bound", study.IsLarge || Options.Bound == BoundEffort.Tight);
                return;
            }

            Destinations.SaveEarly(study.IsLarge ? FieldsOf(solution) : null);
            phases.Begin("Analysing the gain", study.IsLarge);
            if (ComparedGain is not null && study.InTime(() => study.CheckLoop(ComparedGain)) is GainAnalysis other)
            {
                Compared = Design.Of(ComparedGain, other);
            }
        });
        return solution;
    }

    public Fields FieldsOf(Solution solution) =>
        (Problem.ResultOf(solution) with { Compared = Compared?.Analysis }).ToFields();

    /// <summary>The solution's warnings, less those that were shown as the plant was read.</summary>
    public List<string> NewWarnings(Solution solution) => [.. solution.Warnings.Except(Problem.Notes)];

    /// <summary>False, after saying why, if the report was to be written and could not be.</summary>
    public bool TryWriteReport(Solution solution)
    {
        if (Destinations.ReportPath is null)
        {
            return true;
        }

        using Phases phases = new(Terminal, IsVerbose, Options.Starts, Cancellation);
        phases.Begin("Drawing the report", _study!.IsLarge);
        return Destinations.TryWriteReport(
            () => Subject.OfSolve(Problem, Origin, Options, solution, Compared), _study, Terminal);
    }

    /// <summary>Frees the plant that the solve loaded.</summary>
    public void EndStudy() => Interlocked.Exchange(ref _study, null)?.Dispose();

    public void Dispose()
    {
        EndStudy();
        _interrupt.Dispose();
    }

    private Solution RunSolver(Study study, Action<Iteration>? progress)
    {
        try
        {
            return study.Solve(Problem.Start, progress);
        }
        catch (InvalidPlantException error)
        {
            throw new UsageException($"{(error.Key == "K0" ? Origin.Start : Origin.Plant)}: {error.Message}");
        }
    }
}
