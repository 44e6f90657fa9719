using System.Diagnostics;
using System.Globalization;
using H2Fast.Analysis;
using H2Fast.Modelling;

namespace H2Fast.Solving;

/// <summary>What to tell a plant's owner. Each weaker set that it suggests is solved before it is named.</summary>
/// <param name="plant">The plant.</param>
/// <param name="options">The solve's.</param>
/// <param name="began">The timestamp from which their time limit counts.</param>
/// <param name="cancellation">The solve's.</param>
internal sealed class Advice(PlantData plant, SolverOptions options, long began, CancellationToken cancellation)
{
    // Above this size a weaker set takes many times as long as the verdict that it would adorn.
    private const int MostStatesTried = 400;

    // More weights than this could not be read, let alone typed.
    private const int MostWeightsListed = 40;

    // The largest uncertainty is found to this share of itself, or until it is this share of the one given.
    private const double Bracket = 2e-4, LeastShare = 1e-9;

    private bool IsOutOfTime =>
        cancellation.IsCancellationRequested || Stopwatch.GetElapsedTime(began) > options.TimeLimit;

    /// <summary>
    /// The verdict with the largest uncertainty that can be met, if that is the cause. Or else with a sentence on the
    /// weaker sets, if it is a proof that no gain will do.
    /// </summary>
    public FeasibilityVerdict Extend(FeasibilityVerdict verdict)
    {
        string cause = "";
        if (!verdict.IsFeasible && plant.IsUncertain && !IsOutOfTime)
        {
            FeasibilityVerdict? nominal = DecideWithErrorsTimes(0);
            if (nominal is not { IsFeasible: false })
            {
                return nominal is null ? verdict : WithLargestUncertainty(verdict);
            }

            cause = nominal.IsDecided ? " There is none without the uncertainty either." : "";
            plant = plant.WithErrorsTimes(0);
        }

        if (verdict.IsFeasible || !verdict.IsDecided || plant.Constraints == ConstraintSet.None)
        {
            return verdict;
        }

        string advice = plant.States > MostStatesTried
            ? $"Weaker constraints are tried only up to {MostStatesTried} states."
            : TryWeakerSets();
        return new(verdict.Trapped, verdict.Unfixable, $"{verdict.Explanation}{cause} {advice}".TrimEnd());
    }

    /// <summary>The cost of the optimum with no uncertainty; null if its solve does not converge.</summary>
    public double? CostWithoutErrors() =>
        Solve(plant.WithErrorsTimes(0), iterations: null, options.Storage) is { Status: SolveStatus.Converged } nominal
            ? nominal.Cost
            : null;

    /// <summary>For an answer that is no control: the rule that forces that, and the cost without it.</summary>
    public string OfNoControl(GainAnalysis analysis)
    {
        const string Answer = "The answer is no control: K = 0 costs as little as this gain.";
        if (analysis.ActiveConstraints is not [ActiveConstraint rule, ..])
        {
            return $"{Answer} No rule forces that; the inputs do not help with this cost.";
        }

        string forced = $"{Answer} The costliest of the rules that force it is that {rule.Description}.";
        if (plant.States > MostStatesTried)
        {
            return forced;
        }

        PlantData variant = plant.Dense("Advice").Copy();
        string remedy = Words.List([.. rule.Members.Select(member => Relax(variant, member)).Distinct()], "and");
        return Solve(variant, iterations: null) is { Status: SolveStatus.Converged } relaxed
            && relaxed.Cost + relaxed.CostError < analysis.Cost - analysis.CostError
            ? $"{forced} With {remedy}, J would fall from {Text(analysis.Cost, 6)} to {Text(relaxed.Cost, 6)}."
            : forced;
    }

    /// <summary>Lifts a rule as narrowly as a plant's keys allow, and says how.</summary>
    private static string Relax(PlantData variant, ActiveConstraint rule)
    {
        string entry = $"({rule.Row + 1}, {rule.Column + 1})";
        int ofGain = rule.Column + (rule.Row * variant.States);
        switch (rule.Kind)
        {
            case ConstraintKind.Mass:
                variant.Constraints = ConstraintSet.Positive;
                return "constraints: positive";
            case ConstraintKind.Flow:
                variant.HasAnySign = variant.IsAnySign[rule.Row + (rule.Column * variant.States)] = true;
                return $"entry {entry} marked in anySign";
            default:
                variant.IsExcluded[ofGain] = false;
                variant.Minimum[ofGain] = double.NegativeInfinity;
                variant.Maximum[ofGain] = double.PositiveInfinity;
                return $"entry {entry} of K free";
        }
    }

    private static string Text(double number, int digits) =>
        number.ToString($"G{digits}", CultureInfo.InvariantCulture);

    /// <summary>By bisection on a factor for all the errors. The figure is rounded down, so it can be met.</summary>
    private FeasibilityVerdict WithLargestUncertainty(FeasibilityVerdict verdict)
    {
        (double met, double missed) = (0, 1);
        bool isProved = verdict.IsDecided;
        while (missed - met > Bracket * missed && missed > LeastShare && !IsOutOfTime)
        {
            double middle = 0.5 * (met + missed);
            FeasibilityVerdict? found = DecideWithErrorsTimes(middle);
            (met, missed) = found is { IsFeasible: true } ? (middle, missed) : (met, middle);
            isProved &= found is { IsDecided: true };
        }

        double given = plant.Scenarios.Max(scenario => scenario.Uncertainty.Largest);
        double unit = Math.Pow(10, Math.Floor(Math.Log10(met * given)) - 2);
        string figure = met > 0 ? Text(Math.Floor(met * given / unit) * unit, 3) : "0";
        bool differ = Array.Exists(plant.Scenarios, scenario => scenario.Uncertainty != new Uncertainty(given));
        string scaled = differ ? $", in place of {Text(given, 3)}, with the other errors in proportion" : "";
        string advice = isProved && !IsOutOfTime
            ? $"The largest uncertainty that can be met is {figure}{scaled}."
            : $"An uncertainty of {figure} can be met{scaled}, and perhaps more.";
        return new(verdict.Trapped, verdict.Unfixable, $"{verdict.Explanation} {advice}")
        {
            IsDecided = verdict.IsDecided,
            LargestUncertainty = double.Parse(figure, CultureInfo.InvariantCulture),
        };
    }

    private FeasibilityVerdict? DecideWithErrorsTimes(double factor)
    {
        try
        {
            SolverOptions asking = options.ForQuestions with { MaxIterations = 0 };
            using Study study = new(plant.WithErrorsTimes(factor), asking, cancellation) { Began = began };
            return study.Decide();
        }
        catch (Exception error) when (Study.IsFailureOfWork(error))
        {
            return null;
        }
    }

    private string TryWeakerSets()
    {
        plant = StandardForm.Of(plant.Dense("Advice"));
        if (plant.Constraints == ConstraintSet.Compartmental
            && Start(ConstraintSet.Positive) is { Summary.HasGain: true } positive)
        {
            string weights = FindMass(positive.Gain) is string mass ? $", or with mass: [{mass}]" : "";
            return $"It is solvable with constraints: positive{weights}.";
        }

        return Start(ConstraintSet.None) switch
        {
            { Summary.HasGain: true } => "It is solvable with constraints: none, under which states can go negative.",
            { Status: SolveStatus.Infeasible } => "Weaker constraints would not help: no gain makes the loop stable.",
            _ => "",
        };
    }

    /// <summary>Weights that serve as they are printed, to as few digits as will do.</summary>
    private string? FindMass(double[,] stableGain)
    {
        if (plant.States > MostWeightsListed)
        {
            return null;
        }

        double[]? ofLoop = MassWeights.OfStableLoop(plant.ClosedLoop(stableGain), plant.States, plant.IsContinuous);
        foreach (double[]? weights in new[] { MassWeights.OfExchanges(plant), ofLoop })
        {
            foreach (int digits in weights is null ? [] : (int[])[4, 15])
            {
                double least = weights!.Min();
                string[] texts = Array.ConvertAll(weights!, weight => Text(weight / least, digits));
                double[] printed = Array.ConvertAll(texts, text => double.Parse(text, CultureInfo.InvariantCulture));
                if (Start(ConstraintSet.Compartmental, printed) is { Summary.HasGain: true })
                {
                    return string.Join(", ", texts);
                }
            }
        }

        return null;
    }

    /// <summary>A solve under other constraints that stops at its start.</summary>
    private Solution? Start(ConstraintSet constraints, double[]? mass = null)
    {
        PlantData variant = plant.Copy();
        variant.Constraints = constraints;
        mass?.CopyTo(variant.Mass, 0);
        return Solve(variant, iterations: 0);
    }

    private Solution? Solve(PlantData variant, int? iterations, Storage storage = Storage.Dense)
    {
        try
        {
            SolverOptions asking = options.ForQuestions with { Storage = storage, MaxIterations = iterations };
            using Runner runner = new(plant.States, plant.Inputs, asking);
            runner.Run(variant, began, scatter: 0, cancellation);
            return runner.Describe();
        }
        catch (Exception error) when (Study.IsFailureOfWork(error) || error is NotSupportedException)
        {
            // What cannot be checked is not advised.
            return null;
        }
    }
}
