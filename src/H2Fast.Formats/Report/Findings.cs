using H2Fast.Exchange;

namespace H2Fast.Formats.Report;

internal sealed record Fact(string Label, string Value);

/// <summary>What there is to say about an answer, in the words that the summary and the report share.</summary>
internal static class Findings
{
    // Starts that end closer than this count as equal.
    private const double SameCost = 1e-6;

    public static string Verdict(Solution solution)
    {
        SolveSummary summary = solution.Summary;
        string steps = Wording.Count(summary.Iterations, "iteration");
        string effort = $"{steps} of {Words.Methods[solution.Method]} ({Wording.Duration(summary.Seconds)})";
        string usable = solution is { IsAnalysed: true, Analysis.IsSound: false }
            ? "the best gain so far fails its check (see the warning)."
            : "the gain is the best feasible, stable one so far.";
        return summary.Status switch
        {
            SolveStatus.Infeasible or SolveStatus.NoStart => solution.Feasibility.Explanation,
            SolveStatus.Converged => $"{Arrival(solution)} in {effort}.",
            SolveStatus.TimeLimit => $"Reached the time limit after {effort}; {usable}",
            SolveStatus.IterationLimit => $"Reached the iteration limit after {effort}; {usable}",
            SolveStatus.Stalled => $"Stalled after {effort}; {usable}",
            _ => $"Cancelled after {effort}; {usable}",
        };
    }

    public static string Verdict(GainAnalysis analysis)
    {
        string unstable = analysis.IsAtEdgeOfStability ? "not stable beyond its rounding error"
            : double.IsFinite(analysis.Cost) ? "not stable for some plant within the uncertainty"
            : analysis.ScenarioCosts.Count > 1 ? "not stable in some scenario"
            : "not stable";
        return (analysis.IsFeasible, analysis.IsStable) switch
        {
            (true, true) => "The gain is feasible, and the closed loop is stable.",
            (true, false) => $"The gain keeps the constraints, but the closed loop is {unstable}.",
            (false, true) => "The closed loop is stable, but the gain breaks a constraint.",
            (false, false) => $"The gain breaks a constraint, and the closed loop is {unstable}.",
        };
    }

    /// <summary>The certified gap in plain words; null where there is none, or the gain is not sound.</summary>
    public static string? Nearness(Certificate? certificate) => certificate switch
    {
        { ProvesGlobal: true } => "No feasible gain is better, to a millionth of the cost.",
        { IsForSoundGain: true, Gap: double gap } =>
            $"No feasible gain can save more than {GapShown(gap)} of this cost.",
        _ => null,
    };

    /// <summary>Rounded up to the three digits that are shown, so that a claim stays true.</summary>
    public static string GapShown(double share)
    {
        double unit = Math.Pow(10, Math.Floor(Math.Log10(share)) - 2);
        return Wording.Percent(Math.Ceiling(share / unit) * unit);
    }

    /// <summary>The facts of a solve.</summary>
    public static List<Fact> Facts(Problem problem, Solution solution, Design? compared)
    {
        List<Fact> facts = PlantFacts(problem);
        SolveSummary summary = solution.Summary;
        if (!summary.HasGain)
        {
            return facts;
        }

        facts.AddRange(CostFacts(summary.Cost, summary.CostError, summary.IsCostEstimated));
        facts.AddRange(ComparedFacts(compared, Design.Of(solution)));
        facts.AddRange(BoundFacts(solution));
        if (summary.Storage == Storage.Sparse)
        {
            int gains = ((MatrixSource)solution.Gain).ToSparse().Values.Length;
            facts.Add(new("Storage", $"sparse; K has {Wording.Count(gains, "value")} besides its zeros"));
        }

        if (summary.Hessian is HessianForm form)
        {
            facts.Add(new("Hessian", Words.Hessians[form]));
        }

        if (solution.CostsByStart.Count > 1)
        {
            facts.Add(new("Starts", Spread(solution.CostsByStart, solution.Cost)));
        }

        facts.AddRange(SafetyFindings.Price(solution.CertificateSoFar, summary.Cost, summary.IsCostEstimated));
        facts.AddRange(
            solution.IsAnalysed ? GainFacts(problem, solution.Analysis) : [new("Analysis", solution.WhyNoAnalysis)]);
        return facts;
    }

    /// <summary>The facts of a check.</summary>
    public static List<Fact> Facts(Problem problem, Design design, Design? compared) =>
    [
        .. PlantFacts(problem),
        .. CostFacts(design.Cost, design.CostError, design.Analysis!.IsCostEstimated),
        .. ComparedFacts(compared, design),
        .. GainFacts(problem, design.Analysis),
    ];

    /// <summary>
    /// A sentence if the analysis was left out, since the result then lacks keys that it usually has.
    /// </summary>
    public static List<string> Skips(Solution solution) => solution.Summary.HasGain && !solution.IsAnalysed
        ? [$"The analysis (poles, violation and multipliers) was {solution.WhyNoAnalysis}. 'h2fast check' gives it."]
        : [];

    public static List<Fact> PlantFacts(Problem problem)
    {
        Plant plant = problem.Plant;
        string time = problem switch
        {
            { SampleTime: double step } => $"sampled every {Wording.Number(step, 6)}",
            { Step: double step } => $"discrete time in steps of {Wording.Number(step, 6)}",
            _ => plant.Time == TimeDomain.Continuous ? "continuous time" : "discrete time",
        };
        string size = $"{Wording.Count(plant.StateCount, "compartment")}, {Wording.Count(plant.InputCount, "input")}";
        return [new("Plant", $"{size}, {time}"), new("Constraints", Rules(plant)), .. SafetyFindings.Of(plant)];
    }

    public static List<Fact> CostFacts(double cost, double error, bool isEstimate)
    {
        double norm = Math.Sqrt(cost);
        double normError = norm - Math.Sqrt(Math.Max(cost - error, 0));
        string method = isEstimate ? " (an estimate and its standard error; --exact-cost computes it)" : "";
        return [new("Cost J", Wording.Cost(cost, error) + method), new("H2 norm", Wording.Cost(norm, normError))];
    }

    private static List<Fact> GainFacts(Problem problem, GainAnalysis analysis)
    {
        List<Fact> facts = [.. SafetyFindings.Costs(problem.Plant, analysis)];
        if (analysis.SpectralRadius is double radius)
        {
            facts.Add(new("Spectral radius", Wording.Pole(radius)));
        }

        if (analysis.SpectralAbscissa is double abscissa)
        {
            facts.Add(new("Spectral abscissa", Wording.Number(abscissa, 6)));
        }

        facts.AddRange(SafetyFindings.Margins(problem, analysis));
        facts.AddRange(SafetyFindings.Limits(analysis.Regulation));
        facts.Add(new("Violation", Wording.Number(analysis.Violation, 2)));
        if (analysis.WorstConstraint is { } worst)
        {
            facts.Add(new("Broken most", worst));
        }

        if (analysis.Kkt is { } kkt)
        {
            facts.Add(new("KKT residuals", $"{Wording.Number(kkt.Stationarity, 2)} stationarity, {Wording.Number(kkt.Complementarity, 2)} complementarity"));
        }

        return facts;
    }

    /// <summary>How the gain of <c>--compare</c> does beside this one.</summary>
    private static List<Fact> ComparedFacts(Design? compared, Design design)
    {
        if (compared is null)
        {
            return [];
        }

        string verdict =
            compared.Analysis?.WorstConstraint is string worst ? $"breaks a constraint: {worst}" : "feasible";
        string saving = !design.IsStable || compared.Cost == 0 ? ""
            : design.SavingOver(compared.Cost, compared.CostError) is double share
                ? $", of which this gain saves {Wording.Percent(share)}"
                : ", the same to within the errors";
        string figure =
            compared.IsStable ? $"J = {Wording.Cost(compared.Cost, compared.CostError)}{saving}" : "not stable";
        return [new("Compared gain", $"{figure}; {verdict}")];
    }

    private static List<Fact> BoundFacts(Solution solution)
    {
        if (solution.CertificateSoFar is not Certificate found)
        {
            return [new("Lower bound", solution.WhyNoBound)];
        }

        string?[] parts = [found.Bound is double bound ? Wording.Cost(bound) : null, found.Limitation];
        Fact certified = new("Certified bound", string.Join(". ", parts.OfType<string>()));
        if (found.LowerBound is not double riccati || found.GapTo(riccati) is not double share)
        {
            return [certified];
        }

        string gap = share < Certificate.GlobalGap ? "under a millionth" : Wording.Percent(share);
        return [certified, new("Lower bound", $"{Wording.Cost(riccati)} (Riccati, without constraints; gap {gap})")];
    }

    private static string Rules(Plant plant)
    {
        string rules = Words.ConstraintSets[plant.Constraints];
        if (plant.Constraints == ConstraintSet.Compartmental && plant.Data.Mass.ContainsAnyExcept(1.0))
        {
            rules += ", with a weight for each state";
        }

        if (plant.Constraints != ConstraintSet.None && plant.Data.HasAnySign)
        {
            rules += ", but any sign where anySign says";
        }

        return plant.Rounding > 0 ? $"{rules}; columns closed within {Wording.Number(plant.Rounding)}" : rules;
    }

    private static string Arrival(Solution solution) => (solution.OptimalitySoFar, solution.Ending) switch
    {
        (_, Ending.VanishingCost) => "Found no minimum, only a cost that vanishes at the edge of stability,",
        (_, Ending.UnboundedGain) => "Found no minimum, only a cost that still falls as the gain grows,",
        (OptimalityKind.FailedCheck, _) => "Converged to a gain that fails its check (see the warning)",
        (OptimalityKind.GlobalMinimum, _) => "Converged to the global minimum",
        (OptimalityKind.LocalMinimum, _) => "Converged to a local minimum",
        (OptimalityKind.Rounded, Ending.Optimal) =>
            $"Converged to a local minimum, here rounded to {Wording.Count(solution.Digits ?? 0, "digit")},",
        (OptimalityKind.Guarded, _) or (_, Ending.Guarded) =>
            "Converged to a gain that keeps the slowest plant stable (see the warning)",
        (OptimalityKind.Saddle, _) or (_, Ending.Saddle) => "Converged to a saddle (see the warning)",
        (_, Ending.ReducedAccuracy) => "Converged only to reduced accuracy (see the warning)",
        _ => "Converged to a local minimum or a saddle",
    };

    private static string Spread(IReadOnlyList<double> costsByStart, double kept)
    {
        double[] costs = [.. costsByStart.Where(double.IsFinite).Order()];
        if (costs.Length == 0)
        {
            return "none finished";
        }

        int best = costs.Count(cost => cost <= kept * (1 + SameCost));
        return best == costs.Length
            ? $"all {best} ended at this cost"
            : $"{best} of {costs.Length} at this cost; median {Wording.Cost(costs[costs.Length / 2])}, worst {Wording.Cost(costs[^1])}";
    }
}
