using H2Fast.Exchange;
using H2Fast.Modelling;

namespace H2Fast.Formats.Report;

/// <summary>What the summary and the report say about uncertainty, scenarios and limits.</summary>
internal static class SafetyFindings
{
    // More scenarios than this are summed up by the cheapest and the dearest.
    private const int MostListed = 8;

    // A smaller margin is only what an interior-point method leaves of a slack.
    private const double LeastMargin = 1e-4;

    // A margin that is a shown figure but for rounding is not rounded down.
    private const double Rounding = 1e-9;

    public static string NameOf(Plant plant, int scenario) =>
        plant.Data.Names.Scenarios?[scenario] is string name && !string.IsNullOrWhiteSpace(name)
            ? Wording.Printable(name)
            : $"scenario {scenario + 1}";

    public static IEnumerable<Fact> Of(Plant plant)
    {
        PlantData[] scenarios = plant.Data.Scenarios;
        if (plant.Data.IsUncertain)
        {
            double largest = scenarios.Max(scenario => scenario.Uncertainty.Largest);
            bool isCommon = Array.TrueForAll(scenarios, scenario => scenario.Uncertainty == new Uncertainty(largest));
            yield return new("Uncertainty", $"{(isCommon ? "" : "up to ")}{Wording.Percent(largest)} in each flow");
        }

        if (scenarios.Length > 1)
        {
            yield return new("Scenarios", $"{scenarios.Length}, with the plant itself; J is their weighted mean");
        }
    }

    public static IEnumerable<Fact> Costs(Plant plant, GainAnalysis analysis)
    {
        (int Index, double Cost)[] costs = analysis.ScenarioCosts.Count > 1 ? [.. analysis.ScenarioCosts.Index()] : [];
        costs = costs.Length > MostListed ? [costs.MinBy(own => own.Cost), costs.MaxBy(own => own.Cost)] : costs;
        return
            from own in costs
            let cost = double.IsFinite(own.Cost) ? $"J = {Wording.Cost(own.Cost)}" : "not stable"
            let weight = Wording.Number(plant.Data.Scenarios[own.Index].Weight)
            let name = plant.Data.Names.Scenarios?[own.Index] is string given ? $" ({given})" : ""
            select new Fact($"Scenario {own.Index + 1}", $"{cost}, weight {weight}{name}");
    }

    public static IEnumerable<Fact> Margins(Problem problem, GainAnalysis analysis)
    {
        Plant plant = problem.Plant;
        if (plant.Data.IsUncertain || plant.Data.ScenarioCount > 1)
        {
            yield return new(
                "Worst pole",
                analysis.WorstPole is double pole ? Wording.Pole(pole) : "not known, since a flow can be negative");
        }

        if (plant.Constraints != ConstraintSet.None && (analysis.IsFeasible || plant.Data.IsUncertain))
        {
            yield return new("Error margin", Margin(problem, analysis.UncertaintyMargin));
        }
    }

    public static IEnumerable<Fact> Limits(Regulation? regulation)
    {
        if (regulation?.SafeUpset is double upset && double.IsFinite(upset))
        {
            yield return new(
                "Safe upset",
                upset > 0
                    ? $"no limit is met after an upset of up to {Wording.Number(RoundedDown(upset))}"
                    : "none, since the steady point lies on a limit");
        }

        if (regulation is { ClipSafe: bool isSafe, Goal.ClipsInputs: true })
        {
            yield return new(
                "Clipping",
                isSafe ? "safe: the loop keeps its constraints at any limit" : "may break the loop's constraints");
        }
    }

    public static IEnumerable<Fact> Price(Certificate? certificate, double cost, bool isEstimate)
    {
        if (certificate?.NominalCost is > 0 and double nominal)
        {
            double share = (cost / nominal) - 1;
            string price = share < Certificate.GlobalGap ? "under a millionth" : Wording.Percent(share);
            yield return new(
                "Price of safety",
                isEstimate
                    ? $"about {price} over the nominal optimum"
                    : $"{price} over the nominal optimum, {Wording.Cost(nominal)}");
        }
    }

    /// <summary>To the three digits that are shown, so that a claim stays true.</summary>
    private static double RoundedDown(double value)
    {
        double unit = Math.Pow(10, Math.Floor(Math.Log10(value)) - 2);
        return Math.Floor((value / unit) + Rounding) * unit;
    }

    private static string Margin(Problem problem, double margin)
    {
        string flows = problem.SampleTime is null ? "the flows" : "the sampled flows";
        if (margin < LeastMargin)
        {
            string advice = problem.SampleTime is null && !problem.Plant.Data.HasAnySign ? "uncertainty" : "scenarios";
            return $"the constraints withstand no error in {flows}; design with {advice} to get some";
        }

        return $"the constraints withstand an error of {Wording.Percent(RoundedDown(margin))} in {flows}";
    }
}
