using System.CommandLine;
using H2Fast.Cli.Output;
using H2Fast.Exchange;
using H2Fast.Formats;
using H2Fast.Formats.Report;
using H2Fast.Solving;

namespace H2Fast.Cli.Commands;

internal sealed class CheckCommand : Command
{
    private readonly ValueOption _gain = new("--gain", "FILE", "The gain K of u = -Kx, or a saved result.") { Required = true };
    private readonly Option<bool> _json = new("--json") { Description = "Print one JSON object instead of the summary." };
    private readonly ReportArguments _report;
    private readonly PlantArguments _plant;
    private readonly SolverArguments _solver;

    public CheckCommand(Terminal terminal)
        : base("check", "Give the cost, stability, constraints and KKT residuals of any gain.")
    {
        Add(_gain);
        Add(_json);
        _report = new(this);
        _plant = new PlantArguments(this);
        _solver = new(this, key => key.ServesCheck);
        SetAction(parsed => (int)Run(parsed, terminal));
    }

    private ExitCode Run(ParseResult parsed, Terminal terminal)
    {
        Destinations destinations = new(null, _report.Path(parsed));
        destinations.Check(_plant.Path(parsed));
        Problem problem = _plant.Read(parsed, terminal);
        double[,] gain = _gain.Gain(parsed, problem, terminal)!;
        double[,]? other = _report.Compare.Gain(parsed, problem, terminal);
        SolverOptions options = _solver.Read(parsed);
        using Study study = problem.Study(options);
        GainAnalysis analysis = study.Check(gain);
        Design design = Design.Of(gain, analysis);
        Design? compared = other is null ? null : Design.Of(other, study.CheckLoop(other));
        Fields result = Result.OfCheck(problem, analysis, compared?.Analysis);
        if (parsed.GetValue(_json))
        {
            terminal.Write(stream => ResultFile.WriteJson(stream, result));
        }
        else
        {
            terminal.Line(Findings.Verdict(analysis));
            terminal.Facts(Findings.Facts(problem, design, compared));
            SolveText.WriteSteadyPoint(problem.Plant, analysis.Regulation, study.IsShown ? gain : null, terminal);
            SolveText.WriteCostliest(analysis, terminal);
        }

        terminal.Out.Flush();
        terminal.Advise("warning", [.. ((string[])result["warnings"]!).Except(problem.Notes)]);
        Origin origin = new(_plant.Path(parsed), Start: null);
        Subject Describe() => Subject.OfCheck(problem, origin, study, design, compared);
        return !destinations.TryWriteReport(Describe, study, terminal) ? ExitCode.BadInput
            : analysis.IsSound ? ExitCode.Success
            : ExitCode.Infeasible;
    }
}
