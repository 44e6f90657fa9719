using H2Fast.Solving;

namespace H2Fast.Formats.Report;

/// <summary>What a design costs, against no control, the compared gain and the best that is possible.</summary>
internal sealed class CostFigures(Subject subject, Design design, Study study)
{
    private readonly double? _openCost =
        study.InTime<double?>(() => study.Cost(new double[subject.Plant.InputCount, subject.Plant.StateCount]));

    public string Headline(ResponseCharts? charts)
    {
        Certificate? certificate = subject.Certificate;
        string norm = Wording.Number(Math.Sqrt(design.Cost), 4);
        return "<div class=\"tiles\">\n"
            + Saving("Saving over no control", _openCost, "the plant left alone")
            + (subject.Compared is Design other ? Saving("Saving over the compared gain", other.Cost, Name(other)) : "")
            + (charts is null || !design.IsStable ? "" : Tile(
                charts.SettlingTitle,
                ResponseTable.Settling(charts.Response, charts.Response.Own.SettledFrom),
                $"Every state is then within {Wording.Percent(Trajectory.SettledShare)} of its largest deviation."))
            + Tile(
                "Certified gap",
                certificate is { IsForSoundGain: true, Gap: double gap }
                    ? certificate.ProvesGlobal ? "0%" : Findings.GapShown(gap)
                    : "none",
                Findings.Nearness(certificate) ?? certificate?.Limitation
                    ?? (certificate is null ? $"The bound was {subject.WhyNoBound}." : "This gain fails its check."))
            + Tile("Cost J", Wording.Cost(design.Cost, design.CostError), $"The H2 norm, √J, is {norm}.")
            + "</div>\n";
    }

    public string Bars()
    {
        List<(string Label, double? Cost, CostParts? Parts)> bars =
        [
            ("No control", _openCost, new(_openCost ?? 0, 0, 0)),
            ("Compared gain", subject.Compared?.Cost, Split(subject.Compared)),
            ("This gain", design.Cost, Split(design)),
            ("Certified bound", subject.Certificate?.Bound, null),
        ];
        double largest = bars.Max(bar => bar.Cost is double cost && double.IsFinite(cost) ? cost : 0);

        // An estimate's digits are as few for every gain.
        double error = design.Cost > 0 && design.IsStable ? design.CostError / design.Cost : 0;
        IEnumerable<string> rows = bars.Where(bar => bar.Cost is not null).Select(bar =>
            $"<th>{bar.Label}</th><td class=\"number\">{Wording.Cost(bar.Cost!.Value, error * bar.Cost.Value)}</td>"
            + $"<td class=\"track\">{Bar(bar.Cost.Value, bar.Parts, largest)}</td>");
        return Html.Figure(
            "Cost",
            Html.Table(rows) + Shares(bars[2].Parts),
            "J is the squared H2 norm. No control is K = 0, whether or not that keeps the constraints.");
    }

    public static string ByScenario(Plant plant, GainAnalysis analysis)
    {
        double largest = analysis.ScenarioCosts.Where(double.IsFinite).Append(0).Max();
        IEnumerable<string> rows = plant.Data.Scenarios.Zip(analysis.ScenarioCosts.Index(), (scenario, own) =>
            $"<th>{Html.Text(SafetyFindings.NameOf(plant, own.Index))}</th>"
            + $"<td class=\"number\">weight {Wording.Number(scenario.Weight)}</td>"
            + $"<td class=\"number\">{Wording.Cost(own.Item)}</td>"
            + $"<td class=\"track\">{Bar(own.Item, parts: null, largest)}</td>");
        const string Caption = "J is the weighted mean of these. The first is the plant itself.";
        return Html.Figure("Each scenario's cost", Html.Table(rows), Caption);
    }

    private static string Name(Design compared) =>
        compared.Analysis is { IsFeasible: false } ? "that gain, which breaks a constraint" : "that gain";

    private static string Tile(string title, string figure, string meaning) =>
        $"<div><h3>{title}</h3><strong>{Html.Text(figure)}</strong><p>{Html.Text(meaning)}</p></div>\n";

    /// <summary>A cross term may be negative, so the parts are drawn in proportion within the cost's length.</summary>
    private static string Bar(double cost, CostParts? parts, double largest)
    {
        double inputs = parts is { Inputs: > 0 } known ? known.Inputs / (known.Inputs + known.States) : 0;
        return !double.IsFinite(cost) ? "not stable"
            : $"<div class=\"bar {(parts is null ? "whole" : "states")}\" "
                + $"style=\"width:{(largest > 0 ? 100 * cost / largest : 0):F1}%\">"
                + $"<div class=\"inputs\" style=\"width:{100 * inputs:F1}%\"></div></div>";
    }

    private string Shares(CostParts? parts)
    {
        string Key(string colour, string name, double part) => $"<span><span class=\"key {colour}\"></span> {name} "
            + $"{Wording.Number(part, 4)} ({Wording.Percent(part / design.Cost)})</span>";

        return parts is CostParts split && design.Cost > 0
            ? $"\n<p class=\"legend split\"><span>This gain:</span>{Key("states", "states", split.States)}"
                + Key("inputs", "inputs", split.Inputs)
                + $"{(split.Cross != 0 ? Key("", "cross term", split.Cross) : "")}</p>"
            : "";
    }

    private CostParts? Split(Design? chosen) =>
        chosen is { IsStable: true } ? study.Split(chosen.Gain, chosen.Cost) : null;

    private string Saving(string title, double? other, string name) => other switch
    {
        null => Tile(title, "unknown", $"It was {Skips.OutOfTime}."),
        _ when !design.IsStable => Tile(title, "none", "This gain's loop is not stable."),
        double.PositiveInfinity => Tile(title, "stability", $"The loop is not stable with {name}."),
        double cost when design.SavingOver(cost, design.CostError) is null =>
            Tile(title, "none", $"J is the same, to within its error, with {name}."),
        double cost when cost < design.Cost => Tile(title, "none", $"J is only {Wording.Number(cost, 5)} with {name}."),
        double cost when design.Analysis is { IsCostEstimated: true } => Tile(
            title,
            $"about {Wording.Number(100 * (1 - (design.Cost / cost)), 2)}%",
            $"J is about {Wording.Number(cost)} with {name}."),
        double cost => Tile(
            title,
            Wording.Percent(1 - (design.Cost / cost)),
            $"J is {Wording.Number(cost, 5)} with {name}."),
    };
}
