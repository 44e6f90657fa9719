using System.Globalization;
using H2Fast.Analysis;
using H2Fast.Modelling;

namespace H2Fast;

/// <summary>What to tell a plant's owner. Each weaker set that it suggests is solved before it is named.</summary>
/// <param name="plant">The plant, in standard form.</param>
/// <param name="options">The solve's.</param>
/// <param name="began">The timestamp from which their time limit counts.</param>
/// <param name="cancellation">The solve's.</param>
internal sealed class Advice(
    PlantData plant, SolverOptions options, long began = 0, CancellationToken cancellation = default)
{
    // Above this size a weaker set takes many times as long as the verdict that it would adorn.
    private const int MostStatesTried = 400;

    // More weights than this could not be read, let alone typed.
    private const int MostWeightsListed = 40;

    public void AddTo(Solution solution)
    {
        solution.Feasibility = Extend(solution.Feasibility);
        solution.Warnings = [.. PlantHints.Find(plant), .. solution.Warnings];
    }

    /// <summary>The verdict with a sentence on the weaker sets, if it is a proof that no gain will do.</summary>
    public FeasibilityVerdict Extend(FeasibilityVerdict verdict)
    {
        if (verdict.IsFeasible || !verdict.IsDecided || plant.Constraints == ConstraintSet.None)
        {
            return verdict;
        }

        string advice = plant.States > MostStatesTried
            ? $"Weaker constraints are tried only up to {MostStatesTried} states."
            : TryWeakerSets();
        return new(verdict.Trapped, verdict.Unfixable, $"{verdict.Explanation} {advice}".TrimEnd());
    }

    private static string Text(double weight, int digits) =>
        weight.ToString($"G{digits}", CultureInfo.InvariantCulture);

    private string TryWeakerSets()
    {
        plant = plant.Dense("Advice");
        if (plant.Constraints == ConstraintSet.Compartmental && Start(ConstraintSet.Positive).Gain is double[,] gain)
        {
            string weights = FindMass(gain) is string mass ? $", or with mass: [{mass}]" : "";
            return $"It is solvable with constraints: positive{weights}.";
        }

        return Start(ConstraintSet.None) switch
        {
            { Gain: not null } => "It is solvable with constraints: none, under which states can go negative.",
            { IsProof: true } => "Weaker constraints would not help: no gain makes the loop stable.",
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
                if (Start(ConstraintSet.Compartmental, printed).Gain is not null)
                {
                    return string.Join(", ", texts);
                }
            }
        }

        return null;
    }

    /// <summary>A feasible, stable gain under other constraints; or else whether there is surely none.</summary>
    private (double[,]? Gain, bool IsProof) Start(ConstraintSet constraints, double[]? mass = null)
    {
        PlantData variant = plant.Copy();
        variant.Constraints = constraints;
        mass?.CopyTo(variant.Mass, 0);
        try
        {
            using Solver solver =
                Solver.ForVerdict(plant.States, plant.Inputs, options with { Storage = Storage.Dense });
            SolveSummary summary = solver.Run(new Plant(variant), began, scatter: 0, cancellation);
            return (summary.HasGain ? solver.CopyGain() : null, summary.Status == SolveStatus.Infeasible);
        }
        catch (Exception error) when (error is ArithmeticException or InsufficientMemoryException)
        {
            // What cannot be checked is not advised.
            return (null, false);
        }
    }
}
