using System.CommandLine;
using System.Text.Json;
using H2Fast.Cli.Output;
using H2Fast.Cli.Report;
using H2Fast.Formats;

namespace H2Fast.Cli.Commands;

internal sealed class CheckCommand : Command
{
    private const int CostliestListed = 10;

    private readonly ValueOption _gain = new("--gain", "FILE", "The gain K of u = -Kx, or a saved result.") { Required = true };
    private readonly Option<bool> _json = new("--json") { Description = "Print one JSON object instead of the summary." };
    private readonly ReportArguments _report;
    private readonly PlantArguments _plant;
    private readonly StorageArguments _storage;

    public CheckCommand(Terminal terminal)
        : base("check", "Give the cost, stability, constraints and KKT residuals of any gain.")
    {
        Add(_gain);
        Add(_json);
        _report = new(this);
        _plant = new PlantArguments(this);
        _storage = new(this);
        SetAction(parsed => (int)Run(parsed, terminal));
    }

    private static string Verdict(GainAnalysis analysis) => (analysis.IsFeasible, analysis.IsStable) switch
    {
        (true, true) => "The gain is feasible, and the closed loop is stable.",
        (true, false) => "The gain keeps the constraints, but the closed loop is not stable.",
        (false, true) => "The closed loop is stable, but the gain breaks a constraint.",
        (false, false) => "The gain breaks a constraint, and the closed loop is not stable.",
    };

    private static void WriteMembers(Utf8JsonWriter json, GainAnalysis analysis, GainAnalysis? compared)
    {
        json.WriteBoolean("feasible", analysis.IsFeasible);
        json.WriteBoolean("stable", analysis.IsStable);
        json.WriteFinite("cost", analysis.Cost);
        json.WriteFinite("costError", analysis.IsStable ? analysis.CostError : null);
        json.WriteString("costMethod", analysis.IsCostEstimated ? "estimate" : "exact");
        json.WriteFinite("h2Norm", Math.Sqrt(analysis.Cost));
        json.WriteFinite(analysis.SpectralAbscissa is null ? "spectralRadius" : "spectralAbscissa", analysis.SpectralAbscissa ?? analysis.SpectralRadius);
        json.WriteFinite("violation", analysis.Violation);
        json.WriteString("worstConstraint", analysis.WorstConstraint);
        json.WriteStartObject("kkt");
        json.WriteFinite("stationarity", analysis.Kkt?.Stationarity);
        json.WriteFinite("complementarity", analysis.Kkt?.Complementarity);
        json.WriteEndObject();
        json.WriteStartArray("costliestConstraints");
        foreach (ActiveConstraint constraint in analysis.ActiveConstraints.Take(CostliestListed))
        {
            json.WriteStartObject();
            json.WriteString("description", constraint.Description);
            json.WriteFinite("multiplier", constraint.Multiplier);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        if (compared is not null)
        {
            json.WriteStartObject("compared");
            json.WriteFinite("cost", compared.Cost);
            json.WriteFinite("violation", compared.Violation);
            json.WriteEndObject();
        }
    }

    private ExitCode Run(ParseResult parsed, Terminal terminal)
    {
        Destinations destinations = new(null, _report.Path(parsed));
        destinations.Check(_plant.Path(parsed));
        Problem problem = _plant.Read(parsed, terminal);
        double[,] gain = GainFile.Read(_gain.Text(parsed)!, problem.Plant);
        double[,]? other = _report.ComparedGain(parsed, problem.Plant);
        SolverOptions options = _storage.Read(parsed);

        // It has no deadline, so each question gets its answer.
        using Study study = new(problem.Plant, options, CancellationToken.None);
        GainAnalysis analysis = study.Check(gain)!;
        Design? compared = other is null ? null : Design.Of(other, study.Check(other)!);
        List<Fact> facts =
        [
            .. Findings.PlantFacts(problem),
            .. Findings.CostFacts(analysis.Cost, analysis.CostError, analysis.IsCostEstimated),
            .. Findings.ComparedFacts(compared, analysis.Cost),
            .. Findings.GainFacts(analysis),
        ];
        if (parsed.GetValue(_json))
        {
            terminal.WriteJsonObject(json => WriteMembers(json, analysis, compared?.Analysis));
        }
        else
        {
            terminal.Line(Verdict(analysis));
            terminal.Facts(facts);
            SolveText.WriteCostliest(analysis, terminal);
        }

        bool isGood = analysis.IsFeasible && analysis.IsStable;
        return !destinations.TryWriteReport(Describe, study, terminal) ? ExitCode.BadInput
            : isGood ? ExitCode.Success
            : ExitCode.Infeasible;

        Subject Describe() => new(problem, options, Verdict(analysis), isGood ? Tone.Good : Tone.Bad)
        {
            Design = Design.Of(gain, analysis),
            Compared = compared,
            Certificate = isGood ? study.Certify(gain) : null,
            WhyNoBound = "not computed, since it judges only a feasible, stable gain",
            Facts = facts,
        };
    }
}
