namespace H2Fast.Formats.Report;

/// <summary>What a design achieves, and each check that it passes or fails. It decides no claim itself.</summary>
internal sealed class Review(Subject subject, Design design, Response? response)
{
    private const int MostNamed = 3;

    public Tone Tone => design.Analysis is { IsSound: false } ? Tone.Bad
        : Checks.TrueForAll(check => check.Passes == true) ? Tone.Good
        : Tone.Doubtful;

    private Plant Plant => subject.Plant;

    private List<Check> Checks => field ??= [.. OfLoop(), .. OfGoal(), .. OfSolve()];

    private string Kind => Plant.Constraints == ConstraintSet.Positive ? "positive" : "compartmental";

    private string Scope => Plant.Data.IsUncertain ? " for every plant within the uncertainty"
        : Plant.Data.ScenarioCount > 1 ? " in every scenario"
        : "";

    private int[] Targeted => design.Regulation?.Goal.Targeted ?? [];

    public string Achievement()
    {
        if (design.Analysis is not { IsSound: true })
        {
            return design.Analysis is null ? subject.Verdict : Findings.Verdict(design.Analysis);
        }

        int failed = Checks.Count(check => check.Passes == false);
        string?[] sentences =
        [
            Held(),
            $"The loop is stable{(Plant.Constraints == ConstraintSet.None ? "" : $" and {Kind}")}{Scope}.",
            Findings.Nearness(subject.Certificate),
            failed > 0 ? $"It fails {Wording.Count(failed, "check")} below." : null,
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    public string Table() => Html.Section("Checks", Html.Table(Checks.Select(check =>
    {
        (string kind, string word) = check.Passes switch
        {
            true => ("good", "pass"),
            false => ("bad", "fail"),
            null => ("doubtful", "not run"),
        };
        return $"<th><span class=\"mark {kind}\">{word}</span></th><td class=\"claim\">{Html.Text(check.Claim)}</td>"
            + $"<td class=\"description\">{Html.Text(check.Detail)}</td>";
    })));

    private string? Held()
    {
        string[] held =
        [
            .. Targeted.Select(state => $"{Wording.Label(Plant.StateNames, "x", state)} at "
                + Wording.Number(design.Regulation!.SteadyState[state], 4)),
        ];
        return held.Length == 0 ? null : $"The controller holds {Words.Some(held, MostNamed)}.";
    }

    private IEnumerable<Check> OfLoop()
    {
        GainAnalysis? analysis = design.Analysis;
        string pole = analysis?.SpectralAbscissa is double abscissa ? $"spectral abscissa {Wording.Number(abscissa, 6)}"
            : analysis?.SpectralRadius is double radius ? $"spectral radius {Wording.Pole(radius)}"
            : "";
        yield return new($"The loop is stable{Scope}", analysis?.IsStable, pole);
        yield return new(
            Plant.Constraints == ConstraintSet.None
                ? "The gain keeps its bounds"
                : $"The loop is {Kind}{Scope}, and K keeps its bounds",
            analysis?.IsFeasible,
            analysis is null ? "" : analysis.WorstConstraint ?? $"violation {Wording.Number(analysis.Violation, 2)}");
    }

    private IEnumerable<Check> OfGoal()
    {
        if (design.Regulation is not Regulation found)
        {
            if (Plant.Goal is not null && design.IsStable)
            {
                yield return new(
                    "A steady point keeps the limits", false, string.Join(' ', design.Analysis?.Remarks ?? []));
            }

            yield break;
        }

        if (Targeted.Length > 0)
        {
            yield return new("Every target is reached", found.Warnings.Count == 0, string.Join(' ', found.Warnings));
        }

        if (found.Goal.MinState!.Concat(found.Goal.MaxState!).Any(double.IsFinite))
        {
            string[] outside =
            [
                .. Enumerable.Range(0, Plant.StateCount).Where(state => response?.Own.KeepsLimits(state) == false)
                    .Select(state => Wording.Label(Plant.StateNames, "x", state)),
            ];
            yield return new(
                "The response that is shown keeps the states' limits",
                response is null ? null : outside.Length == 0,
                outside.Length == 0 ? "" : $"outside them: {Words.Some(outside, MostNamed)}");
        }

        if (found is { Goal.ClipsInputs: true, ClipSafe: bool isSafe })
        {
            yield return new(
                $"The loop stays {Kind} however its inputs are clipped",
                isSafe,
                isSafe ? "so nothing overshoots from below" : "this is sure only while none is clipped");
        }
    }

    private IEnumerable<Check> OfSolve()
    {
        if (subject.Solution is Solution solution)
        {
            bool isMinimum = solution.OptimalitySoFar is OptimalityKind.GlobalMinimum or OptimalityKind.LocalMinimum
                || solution is { OptimalitySoFar: OptimalityKind.Rounded, Ending: Ending.Optimal };
            yield return new(
                "The solve found a minimum of the cost",
                isMinimum,
                solution.OptimalitySoFar is OptimalityKind claim
                    ? Words.Optimalities[claim]
                    : Words.Statuses[solution.Status]);
        }
    }

    /// <summary>It neither passes nor fails where there was no time to run it.</summary>
    private sealed record Check(string Claim, bool? Passes, string Detail);
}
