using System.Numerics;
using System.Text;
using H2Fast.Cli.Output;
using H2Fast.Formats;

namespace H2Fast.Cli.Report;

/// <summary>The page that <c>--report</c> writes: inline styles and drawings, no script, nothing fetched.</summary>
internal static class HtmlReport
{
    private const int CostliestShown = 10;
    private const int BlockedShown = 40;

    public static void Save(Answer answer, Study study, string path)
    {
        byte[] page = Encoding.UTF8.GetBytes(Render(answer, study));
        AtomicFile.Write(path, stream => stream.Write(page));
    }

    private static string Render(Answer answer, Study study)
    {
        Problem problem = answer.Problem;
        string name = Html.Text(Path.GetFileName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(problem.Path))));
        string tone = !answer.HasGain ? "bad" : answer.Solution.Ending == Ending.Optimal ? "good" : "doubtful";
        IEnumerable<string> notes = [.. answer.NewWarnings, .. problem.Hints, .. problem.Warnings];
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
            {string.Concat((problem.Description ?? "").ReplaceLineEndings("\n").Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => $"<p class=\"description\">{Html.Text(line)}</p>"))}
            <p class="verdict {tone}">{Html.Text(Findings.Verdict(answer))}</p>
            {string.Concat(notes.Select(note => $"<p class=\"note doubtful\">{Html.Text(note)}</p>"))}
            {(answer.HasGain ? Solved(answer, study) : Infeasible(answer, study))}</body>
            </html>

            """;
    }

    private static string Solved(Answer answer, Study study)
    {
        (Plant plant, Solution solution) = (answer.Problem.Plant, answer.Solution);
        double[,] noGain = new double[plant.InputCount, plant.StateCount], loop = plant.ClosedLoop(solution.Gain);
        IReadOnlyList<ActiveConstraint> active = solution.IsAnalysed ? solution.Analysis.ActiveConstraints : [];
        string gainMap = MatrixFigures.Gain(plant, solution.Gain, active);
        string loopMap = MatrixFigures.ClosedLoop(plant, loop, active);
        string costs = CostBars(answer, study.Cost(noGain));
        string poles = study.Poles(noGain) is Complex[] open && study.Poles(solution.Gain) is Complex[] closed
            ? Charts.Poles(plant.Time, open, closed)
            : Skipped("Poles");
        return Html.Pair(Facts(answer), costs)
            + Html.Pair(Charts.ByIteration(answer), Charts.ByTime(answer))
            + (plant.StateCount <= HeatMap.MostColumnsAtHalfWidth ? Html.Pair(gainMap, loopMap) : gainMap + loopMap)
            + Html.Pair(poles, Mass(answer.Problem, study, plant.ClosedLoop(noGain), loop))
            + Costliest(active);
    }

    private static string Mass(Problem problem, Study study, double[,] openLoop, double[,]? closedLoop) =>
        MassResponse.Of(problem.Plant, openLoop, closedLoop, () => study.IsOutOfTime) is MassResponse response
            ? Charts.Mass(problem, response)
            : Skipped("Total mass after a disturbance");

    private static string Skipped(string title) => Html.Figure(title, "", $"This figure was {Answer.OutOfTime}.");

    private static string Infeasible(Answer answer, Study study)
    {
        (Plant plant, FeasibilityVerdict verdict) = (answer.Problem.Plant, answer.Solution.Feasibility);
        double[,] openLoop = plant.ClosedLoop(new double[plant.InputCount, plant.StateCount]);
        (string whyTrapped, string whyUnfixable) = plant.Constraints == ConstraintSet.Compartmental
            ? ("a path to a leak. Add a leak, or", "compartmental: a flow stays negative, or mass is created")
            : ("a stable loop. Add", "free of negative flows");
        whyTrapped = $"No feasible gain gives these {whyTrapped} an input that can drain one of them.";
        whyUnfixable = $"No gain makes these columns of A − BK {whyUnfixable}.";
        string lists = Facts(answer)
            + Compartments("Trapped compartments", plant, verdict.Trapped, whyTrapped)
            + Compartments("Unfixable compartments", plant, verdict.Unfixable, whyUnfixable);
        return Html.Pair($"<div>\n{lists}</div>\n", Mass(answer.Problem, study, openLoop, null))
            + MatrixFigures.OpenLoop(plant, openLoop, [.. verdict.Trapped, .. verdict.Unfixable]);
    }

    private static string Facts(Answer answer) =>
        Section("Result", Table(Findings.Facts(answer).Select(fact => $"<th>{Html.Text(fact.Label)}</th><td>{Html.Text(fact.Value)}</td>")));

    private static string CostBars(Answer answer, double? openLoopCost)
    {
        Solution solution = answer.Solution;
        (string Label, double? Cost, string Colour)[] bars =
        [
            ("Open loop", openLoopCost, "open"),
            ("Start", solution.History.Count > 0 ? solution.History[0].Cost : null, "open"),
            ("This gain", solution.Cost, "closed"),
            ("Lower bound", answer.LowerBound, "bound"),
        ];
        double largest = bars.Max(bar => bar.Cost is double cost && double.IsFinite(cost) ? cost : 0);
        IEnumerable<string> rows = bars.Where(bar => bar.Cost is not null).Select(bar =>
        {
            double cost = bar.Cost!.Value;
            string drawing = double.IsFinite(cost) ? $"<div class=\"bar {bar.Colour}\" style=\"width:{(largest > 0 ? 100 * cost / largest : 0):F1}%\"></div>" : "not stable";
            return $"<th>{bar.Label}</th><td class=\"number\">{Wording.Cost(cost)}</td><td class=\"track\">{drawing}</td>";
        });
        return Html.Figure("Cost", Table(rows), "J, the squared H2 norm. The open loop is K = 0, feasible or not. The start is the first iterate, so a K0 on the boundary has been moved inside.");
    }

    private static string Costliest(IReadOnlyList<ActiveConstraint> active) => active.Count == 0 ? "" : Html.Figure(
        "Costliest constraints",
        Table(active.Take(CostliestShown).Select(constraint => $"<td class=\"number\">{Wording.Number(constraint.Multiplier, 4)}</td><td class=\"track\">{Html.Text(constraint.Description)}</td>")),
        $"{Math.Min(active.Count, CostliestShown)} of {active.Count} active. Each number is a multiplier: the fall in J for each unit by which the constraint is relaxed.");

    private static string Compartments(string title, Plant plant, IReadOnlyList<int> compartments, string meaning)
    {
        string items = string.Concat(compartments.Take(BlockedShown).Select(index => $"<li>{Html.Text(Wording.Label(plant.StateNames, "x", index))}</li>"));
        string rest = compartments.Count > BlockedShown ? $"<li>and {compartments.Count - BlockedShown} more</li>" : "";
        return compartments.Count == 0 ? "" : Section(title, $"<ul class=\"blocked\">{items}{rest}</ul>\n<p>{Html.Text(meaning)}</p>");
    }

    private static string Section(string title, string body) => $"<section>\n<h2>{title}</h2>\n{body}\n</section>\n";

    private static string Table(IEnumerable<string> rows) => $"<table>\n{string.Concat(rows.Select(row => $"<tr>{row}</tr>\n"))}</table>";
}
