using System.Numerics;
using System.Text;
using H2Fast.Exchange;
using H2Fast.Modelling;
using H2Fast.Solving;

namespace H2Fast.Formats.Report;

/// <summary>The page that <c>--report</c> writes: inline styles and drawings, no script, nothing fetched.</summary>
internal sealed class HtmlReport(Subject subject, Study study)
{
    private const int CostliestShown = 10;
    private const int BlockedShown = 40;

    private Plant Plant => subject.Plant;

    private double[,] NoGain => field ??= new double[Plant.InputCount, Plant.StateCount];

    /// <exception cref="FileFormatException">It is no web page's name, or the file cannot be written.</exception>
    public static void CheckPath(string path)
    {
        FileFormatException.CheckName(path);
        if (Path.GetExtension(path).ToLowerInvariant() is not (".html" or ".htm"))
        {
            throw new FileFormatException(path, "The report is a web page, so its name must end in .html.");
        }

        AtomicFile.CheckPath(path);
    }

    public void Save(string path)
    {
        // The states may be temperatures, so the page words the rule on mass for any quantity.
        byte[] page = Encoding.UTF8.GetBytes(
            Render().Replace(Names.MassRule, "cannot pass on more than it loses", StringComparison.Ordinal));
        AtomicFile.Write(path, stream => stream.Write(page));
    }

    private static string Skipped(string title, string why) => Html.Figure(title, "", $"This figure was {why}.");

    private static string Total(ResponseCharts? charts) =>
        charts?.Total() ?? Skipped(ResponseCharts.TotalTitle, Skips.OutOfTime);

    private static string Priced(IEnumerable<(double Price, string Description)> rows) => Html.Table(rows.Select(row =>
        $"<td class=\"number\">{Wording.Number(row.Price, 4)}</td>"
        + $"<td class=\"track\">{Html.Text(row.Description)}</td>"));

    private static string Costliest(IReadOnlyList<ActiveConstraint> active) => active.Count == 0 ? "" : Html.Figure(
        "Costliest constraints",
        Priced(active.Take(CostliestShown).Select(constraint => (constraint.Multiplier, constraint.Description))),
        $"{Math.Min(active.Count, CostliestShown)} of {active.Count} active. Each number is a multiplier: the fall in "
        + "J for each unit by which the constraint is relaxed, together with any that are tied to it.");

    private string Render()
    {
        Problem problem = subject.Problem;
        string name = Html.Text(PlantRecord.NameOf(subject.Origin.Plant));
        string[] description = (problem.Description ?? "").Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        using StreamReader style = new(typeof(HtmlReport).Assembly.GetManifestResourceStream("report.css")!);
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{name}: H2Fast report</title>
            <style>
            {style.ReadToEnd()}</style>
            </head>
            <body>
            <h1>{name} <small>H2Fast report</small></h1>
            {string.Concat(description.Select(line => $"<p class=\"description\">{Html.Text(line)}</p>"))}
            {(subject.Design is Design design ? Designed(design) : Infeasible())}</body>
            </html>

            """;
    }

    private string Verdict(string text, Tone tone) =>
        $"<p class=\"verdict {tone.ToString().ToLowerInvariant()}\">{Html.Text(text)}</p>\n"
        + string.Concat((subject.Solution?.Warnings ?? []).Union(subject.Problem.Notes)
            .Select(note => $"<p class=\"note doubtful\">{Html.Text(note)}</p>\n"));

    private string Designed(Design design)
    {
        CostFigures costs = new(subject, design, study);
        ResponseCharts? charts =
            Respond(design.Regulation, subject.Compared is Design other ? [design.Gain, other.Gain] : [design.Gain]);
        Review review = new(subject, design, charts?.Response);
        string facts = Html.Facts(subject.Facts.Except(Findings.PlantFacts(subject.Problem)));
        return Verdict(review.Achievement(), review.Tone)
            + costs.Headline(charts)
            + review.Table()
            + (charts is null ? "" : charts.Panels() + ResponseTable.Of(Plant, charts))
            + GainAndCost(design, costs.Bars())
            + Safety(design, charts)
            + Record()
            + Html.Pair(Total(charts), Poles(design))
            + Html.Section("The figures in full", $"<p>{Html.Text(subject.Verdict)}</p>\n{facts}")
            + (subject.Solution is Solution solution
                ? Html.Pair(Charts.ByIteration(solution), Charts.ByTime(solution))
                : "");
    }

    private string GainAndCost(Design design, string bars)
    {
        string costliest = Costliest(design.ActiveConstraints);
        if (study.IsSparse)
        {
            return InputTable.Of(Plant, design.Gain) + Html.Pair(bars, costliest);
        }

        string gain = MatrixFigures.Gain("Gain K", Plant, design), loop = MatrixFigures.ClosedLoop(Plant, design);
        string compared = subject.Compared is Design other ? MatrixFigures.Gain("Compared gain", Plant, other) : "";
        return Plant.StateCount > HeatMap.MostColumnsAtHalfWidth
            ? InputTable.Of(Plant, design.Gain) + gain + compared + Html.Pair(bars, costliest) + loop
            : compared.Length == 0
                ? Html.Pair(gain, bars) + Html.Pair(loop, costliest)
                : Html.Pair(gain, compared) + Html.Pair(loop, $"<div>\n{bars}{costliest}</div>\n");
    }

    /// <summary>Each scenario's cost and response, and the errors that cost most.</summary>
    private string Safety(Design design, ResponseCharts? response)
    {
        string scenarios = Plant.Data.ScenarioCount == 1 || design.Analysis is null
            ? ""
            : Html.Pair(CostFigures.ByScenario(Plant, design.Analysis), response?.Scenarios() ?? "");
        return subject.Certificate?.CostliestErrors is not [_, ..] errors ? scenarios : scenarios + Html.Figure(
            "Flows whose errors cost most",
            Priced(errors.Select(error => (error.CostChange, error.Description))),
            "Each number is how far J moves, to first order, if that entry of A alone is off by its whole error.");
    }

    private string Record() => Plant.StateCount <= NetworkDrawing.MostCompartments
        ? Html.Pair(PlantRecord.Of(subject, study.IsSparse), NetworkDrawing.Of(Plant))
        : PlantRecord.Of(subject, study.IsSparse);

    private string Poles(Design design) => study.IsSparse ? Skipped("Poles", Skips.NeedsDense)
        : study.InTime(() => study.Poles(NoGain)) is Complex[] open
            && study.InTime(() => study.Poles(design.Gain)) is Complex[] closed
            ? Charts.Poles(Plant.Time, open, closed)
            : Skipped("Poles", Skips.OutOfTime);

    private ResponseCharts? Respond(Regulation? regulation, double[][,] gains)
    {
        double step = subject.Problem.SampleTime ?? subject.Problem.Step ?? 1;
        return Response.Of(Plant, regulation, gains, step, () => study.IsOutOfTime) is Response response
            ? new(subject.Problem, response)
            : null;
    }

    private string Infeasible()
    {
        FeasibilityVerdict verdict = subject.Solution!.Feasibility;
        (string whyTrapped, string whyUnfixable) = Plant.Constraints == ConstraintSet.Compartmental
            ? ("a path to a leak. Add a leak, or", "compartmental: a flow stays negative, or the weighted total grows")
            : ("a stable loop. Add", "free of negative flows");
        whyTrapped = $"No feasible gain gives these {whyTrapped} an input that can drain one of them.";
        whyUnfixable = $"No gain makes these columns of A − BK {whyUnfixable}.";
        string lists = Compartments("Trapped compartments", verdict.Trapped, whyTrapped)
            + Compartments("Unfixable compartments", verdict.Unfixable, whyUnfixable);
        int[] blocked = [.. verdict.Trapped, .. verdict.Unfixable];
        return Verdict(subject.Verdict, Tone.Bad)
            + Html.Pair($"<div>\n{lists}</div>\n", Total(Respond(regulation: null, [])))
            + (study.IsSparse ? "" : MatrixFigures.OpenLoop(Plant, Plant.ClosedLoop(NoGain), blocked))
            + Record();
    }

    private string Compartments(string title, IReadOnlyList<int> compartments, string meaning)
    {
        IEnumerable<string> items = compartments.Take(BlockedShown)
            .Select(index => $"<li>{Html.Text(Wording.Label(Plant.StateNames, "x", index))}</li>");
        string rest = compartments.Count > BlockedShown ? $"<li>and {compartments.Count - BlockedShown} more</li>" : "";
        return compartments.Count == 0
            ? ""
            : Html.Section(
                title, $"<ul class=\"blocked\">{string.Concat(items)}{rest}</ul>\n<p>{Html.Text(meaning)}</p>");
    }
}
