using H2Fast.Control;
using H2Fast.Modelling;

namespace H2Fast.Solving;

/// <summary>The plant that is solved for one version of a plant that has an upset.</summary>
internal sealed record Posing(PlantData Source, PlantVersion Version, PlantData Posed);

/// <summary>What a plant's goal adds to a solve. The methods know nothing of it.</summary>
internal static class Goals
{
    /// <summary>
    /// A copy with the bounds that the upset sets. Without a stable gain or a steady point there are none, and the
    /// solve says why.
    /// </summary>
    public static PlantData Pose(PlantData plant)
    {
        SteadyPoint.Validate(plant, plant.Goal!);
        PlantData posed = plant.Copy();
        try
        {
            if (FindStart(plant, new()) is double[,] gain)
            {
                SteadyPoint point = SteadyPoint.Find(plant, plant.Goal!, ((MatrixSource)gain).ToSparse());
                Regulator.BoundGain(posed, plant.Goal!, point);
            }
        }
        catch (InvalidPlantException error) when (error.Key == SteadyPoint.NoneKey)
        {
            // The solve finds the same.
        }

        return posed;
    }

    /// <summary>A stable gain well inside the constraints; null if there is none.</summary>
    public static double[,]? FindStart(PlantData plant, SolverOptions options)
    {
        SolverOptions asking = options.ForQuestions with { MaxIterations = 0, TimeLimit = null };
        using Runner runner = new(plant.States, plant.Inputs, asking);
        double[,] gain = new double[plant.Inputs, plant.States];
        return runner.Run(plant, gain, CancellationToken.None).HasGain ? gain : null;
    }

    /// <summary>How a stable gain meets the goal, or else why no steady point does.</summary>
    public static (Regulation? Found, string? Fault) Regulate(PlantData plant, MatrixSource gain)
    {
        try
        {
            return (plant.Goal is Goal goal ? Regulator.Of(plant, goal, gain.ToSparse()) : null, null);
        }
        catch (InvalidPlantException error) when (error.Key == SteadyPoint.NoneKey)
        {
            return (null, error.Message);
        }
    }

    /// <summary>The solution with its regulation, or an infeasible one if there is no steady point.</summary>
    public static Solution Apply(PlantData plant, Solution solution)
    {
        if (!solution.Summary.HasGain)
        {
            const string Cause = "upset narrows the bounds on K, so a smaller one, or wider limits, may help.";
            solution.Warnings = plant.Goal?.Upset is null ? solution.Warnings : [.. solution.Warnings, Cause];
            return solution;
        }

        (solution.Regulation, string? fault) = Regulate(plant, solution.Gain);
        solution.Warnings = [.. solution.Warnings, .. solution.Regulation?.Warnings ?? []];
        SolveSummary none = solution.Summary with
        {
            Status = SolveStatus.Infeasible,
            Ending = Ending.Infeasible,
            Cost = double.PositiveInfinity,
            CostError = 0,
        };
        return fault is null ? solution : new(none, new([], [], fault) { HasSteadyPoint = false })
        {
            Method = solution.Method,
        };
    }
}
