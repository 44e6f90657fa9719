using H2Fast.Formats;

namespace H2Fast.Cli.Output;

internal sealed record Fact(string Label, string Value);

/// <summary>What there is to say about an answer, in the words that the summary and the report share.</summary>
internal static class Findings
{
    // Costs closer than this count as equal: a gain and the lower bound, or two starts.
    private const double SameCost = 1e-6;

    public static string Verdict(Answer answer)
    {
        SolveSummary summary = answer.Solution.Summary;
        string effort = $"{Wording.Count(summary.Iterations, "iteration")} of {Wording.Name(answer.Method)} ({Wording.Duration(summary.Seconds)})";
        const string Usable = "the gain is the best feasible, stable one so far.";
        return summary.Status switch
        {
            SolveStatus.Infeasible or SolveStatus.NoStart => answer.Solution.Feasibility.Explanation,
            SolveStatus.Converged => $"{Arrival(answer)} in {effort}.",
            SolveStatus.TimeLimit => $"Reached the time limit after {effort}; {Usable}",
            SolveStatus.IterationLimit => $"Reached the iteration limit after {effort}; {Usable}",
            SolveStatus.Stalled => $"Stalled after {effort}; {Usable}",
            _ => $"Cancelled after {effort}; {Usable}",
        };
    }

    /// <summary>The certified gap in plain words; null where there is none.</summary>
    public static string? Nearness(Certificate? certificate) => certificate switch
    {
        { ProvesGlobal: true } => "No feasible gain is better, to a millionth of the cost.",
        { Gap: double gap } => $"No feasible gain can save more than {GapShown(gap)} of this cost.",
        _ => null,
    };

    /// <summary>Rounded up to the three digits that are shown, so that a claim stays true.</summary>
    public static string GapShown(double share)
    {
        double unit = Math.Pow(10, Math.Floor(Math.Log10(share)) - 2);
        return Wording.Percent(Math.Ceiling(share / unit) * unit);
    }

    /// <summary>How the gain of <c>--compare</c> does beside one of this cost.</summary>
    public static List<Fact> ComparedFacts(Design? compared, double cost)
    {
        if (compared is null)
        {
            return [];
        }

        string verdict =
            compared.Analysis?.WorstConstraint is string worst ? $"breaks a constraint: {worst}" : "feasible";
        string saving = double.IsFinite(cost) && compared.Cost > 0
            ? $", of which this gain saves {Wording.Percent(1 - (cost / compared.Cost))}"
            : "";
        string figure =
            compared.IsStable ? $"J = {Wording.Cost(compared.Cost, compared.CostError)}{saving}" : "not stable";
        return [new("Compared gain", $"{figure}; {verdict}")];
    }

    public static List<Fact> Facts(Answer answer)
    {
        List<Fact> facts = PlantFacts(answer.Problem);
        if (!answer.HasGain)
        {
            return facts;
        }

        facts.AddRange(
            CostFacts(answer.Solution.Cost, answer.Solution.CostError, answer.Solution.Summary.IsCostEstimated));
        facts.AddRange(ComparedFacts(answer.Compared, answer.Solution.Cost));
        facts.AddRange(BoundFacts(answer));
        if (answer.Solution.Summary.Storage == Storage.Sparse)
        {
            int gains = ((MatrixSource)answer.Solution.Gain).ToSparse().Values.Length;
            facts.Add(new("Storage", $"sparse; K has {Wording.Count(gains, "value")} besides its zeros"));
        }

        if (answer.Solution.Summary.Hessian is HessianForm form)
        {
            facts.Add(new("Hessian", ResultFile.HessianName(form)));
        }

        if (answer.Solution.CostsByStart.Count > 1)
        {
            facts.Add(new("Starts", Spread(answer.Solution.CostsByStart)));
        }

        facts.AddRange(answer.Solution.IsAnalysed
            ? GainFacts(answer.Solution.Analysis)
            : [new("Analysis", answer.WhyNoAnalysis)]);
        return facts;
    }

    /// <summary>
    /// A sentence if the analysis was left out, since the result then lacks keys that it usually has.
    /// </summary>
    public static List<string> Skips(Answer answer) => answer.HasGain && !answer.Solution.IsAnalysed
        ? [$"The analysis (poles, violation and multipliers) was {answer.WhyNoAnalysis}. 'h2fast check' gives it."]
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
        return [new("Plant", $"{size}, {time}"), new("Constraints", Rules(plant))];
    }

    public static List<Fact> CostFacts(double cost, double error, bool isEstimate)
    {
        double norm = Math.Sqrt(cost);
        double normError = norm - Math.Sqrt(Math.Max(cost - error, 0));
        string method = isEstimate ? " (an estimate and its standard error; --exact-cost computes it)" : "";
        return [new("Cost J", Wording.Cost(cost, error) + method), new("H2 norm", Wording.Cost(norm, normError))];
    }

    public static List<Fact> GainFacts(GainAnalysis analysis)
    {
        List<Fact> facts = [];
        if (analysis.SpectralRadius is double radius)
        {
            // Six digits would show a slow but stable loop as exactly 1.
            facts.Add(new("Spectral radius", Wording.Number(radius, Math.Abs(1 - radius) < 1e-4 ? 15 : 6)));
        }

        if (analysis.SpectralAbscissa is double abscissa)
        {
            facts.Add(new("Spectral abscissa", Wording.Number(abscissa, 6)));
        }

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

    private static List<Fact> BoundFacts(Answer answer)
    {
        if (answer.Certificate is not { Bound: double bound, LowerBound: double riccati } certificate)
        {
            return [new("Lower bound", answer.Certificate?.Limitation ?? answer.WhyNoBound)];
        }

        string gap = answer.Gap < SameCost ? "under a millionth" : Wording.Percent(answer.Gap!.Value);
        return
        [
            new("Certified bound", $"{Wording.Cost(bound)}{(certificate.Limitation is string why ? $". {why}" : "")}"),
            new("Lower bound", $"{Wording.Cost(riccati)} (Riccati, without constraints; gap {gap})"),
        ];
    }

    private static string Rules(Plant plant)
    {
        string rules = ResultFile.ConstraintsName(plant.Constraints);
        if (plant.Constraints == ConstraintSet.Compartmental && plant.Data.Mass.ContainsAnyExcept(1.0))
        {
            rules += ", with mass weights";
        }

        if (plant.Constraints != ConstraintSet.None && plant.Data.HasAnySign)
        {
            rules += ", but any sign where anySign says";
        }

        return plant.Rounding > 0 ? $"{rules}; columns closed within {Wording.Number(plant.Rounding)}" : rules;
    }

    private static string Arrival(Answer answer) => answer.Solution.Ending switch
    {
        Ending.VanishingCost => "Found no minimum, only a cost that vanishes at the edge of stability,",
        Ending.UnboundedGain => "Found no minimum, only a cost that still falls as the gain grows,",
        _ when answer is { IsGlobal: true, Solution: { IsAnalysed: true, Analysis.IsFeasible: true } } =>
            "Converged to the global minimum",
        Ending.Optimal => "Converged to a local minimum",
        Ending.Saddle => "Converged to a saddle (see the warning)",
        Ending.ReducedAccuracy => "Converged only to reduced accuracy (see the warning)",
        _ => "Converged to a local minimum or a saddle",
    };

    private static string Spread(IReadOnlyList<double> costsByStart)
    {
        double[] costs = [.. costsByStart.Where(double.IsFinite).Order()];
        if (costs.Length == 0)
        {
            return "none finished";
        }

        int best = costs.Count(cost => cost <= costs[0] * (1 + SameCost));
        return best == costs.Length
            ? $"all {best} ended at this cost"
            : $"{best} of {costs.Length} at this cost; median {Wording.Cost(costs[costs.Length / 2])}, worst {Wording.Cost(costs[^1])}";
    }
}
