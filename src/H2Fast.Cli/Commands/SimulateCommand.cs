using System.CommandLine;
using H2Fast.Cli.Output;
using H2Fast.Exchange;
using H2Fast.Formats;
using H2Fast.Formats.Report;
using H2Fast.Solving;

namespace H2Fast.Cli.Commands;

internal sealed class SimulateCommand : Command
{
    private readonly ValueOption _gain = new("--gain", "FILE", "Run this gain or saved result, instead of solving.");
    private readonly ValueOption _duration =
        new("--duration", "T", "How long to run, in the plant's unit of time [default: until it has come to rest].");

    private readonly ValueOption _intervals =
        new("--intervals", "N", "The intervals between the rows [default: a discrete plant's steps, or else 500].");

    private readonly ValueOption _output = new("--output", "FILE.csv", "Save it, instead of printing it.", "-o");
    private readonly PlantArguments _plant;
    private readonly SolverArguments _solver;

    public SimulateCommand(Terminal terminal)
        : base("simulate", "Run the plant from x0 under the clipped law, and give its states and inputs as CSV.")
    {
        Array.ForEach([_gain, _duration, _intervals, _output], Add);
        _plant = new(this);
        _solver = new(this, key => !key.IsForKeptSolver);
        SetAction(parsed => (int)Run(parsed, terminal));
    }

    /// <summary>A gain that fails its check is still run, since seeing how it fails is the point.</summary>
    private static (Design?, ExitCode) Judge(Study study, double[,] gain, Terminal terminal)
    {
        GainAnalysis analysis = study.Check(gain);
        terminal.Advise("warning", analysis.IsSound ? analysis.Remarks : [Findings.Verdict(analysis)]);
        return (Design.Of(gain, analysis), analysis.IsSound ? ExitCode.Success : ExitCode.Infeasible);
    }

    private static (Design?, ExitCode) Solve(Study study, Problem problem, Terminal terminal)
    {
        Solution solution = study.Solve(problem.SampleTime is null ? problem.Start : null, progress: null);
        terminal.Advise("warning", [.. solution.Warnings.Except(problem.Notes)]);
        if (solution.Status != SolveStatus.Converged)
        {
            terminal.Advise(solution.Summary.HasGain ? "warning" : "error", [Findings.Verdict(solution)]);
        }

        return (solution.Summary.HasGain ? Design.Of(solution) : null, Job.ExitCodeOf(solution.Status));
    }

    private ExitCode Run(ParseResult parsed, Terminal terminal)
    {
        string? path = _output.Text(parsed);
        if (path is not null)
        {
            SimulationFile.CheckPath(path);
            Destinations.ProtectPlant("-o", path, _plant.Path(parsed));
            SolverOptions.Require(
                _gain.Text(parsed) is not string source || Path.GetFullPath(source) != Path.GetFullPath(path),
                $"-o {path} would overwrite the gain.");
        }

        Fields span = new()
        {
            { "duration", _duration.Field(parsed)?.Number() },
            { "intervals", _intervals.Field(parsed)?.Integer() },
        };
        Problem problem = _plant.Read(parsed, terminal);
        using Study study = problem.Study(_solver.Read(parsed));
        (Design? design, ExitCode exit) = _gain.Gain(parsed, problem, terminal) is double[,] given
            ? Judge(study, given, terminal)
            : Solve(study, problem, terminal);
        if (design is null)
        {
            return exit;
        }

        Fields run = GoalKeys.Simulate(new(problem.Designed, design.Gain, design.Regulation), span, problem.Step);
        if (path is null)
        {
            terminal.Write(stream => SimulationFile.Write(stream, run));
        }
        else
        {
            SimulationFile.Save(path, run);
        }

        return exit;
    }
}
