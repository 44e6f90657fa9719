using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Solving;

/// <summary>Chooses between the dense path and the sparse one.</summary>
internal static class Routing
{
    // The sparse path wins while A and its factors have at most these shares of n² entries,
    private const double DensestFlows = 0.02, DensestFactors = 0.05;

    // and the gain involves at most this share of the compartments.
    private const double LargestWorkingShare = 0.5;

    /// <summary>False where the size and the options alone settle on the dense path.</summary>
    public static bool MayBeSparse(int states, SolverOptions options) => options.Storage == Storage.Sparse
        || (options.Storage == Storage.Auto
            && (states > MemoryBudget.LargestDimension
                || (states > Network.LargestDense && options.ReserveMemory != true && DenseOption(options) is null)));

    /// <summary>The plant as a network, with its first working set; null for the dense path.</summary>
    /// <exception cref="NotSupportedException">Only the sparse path may serve, and it cannot.</exception>
    public static WorkingSet? ChooseNetwork(PlantData plant, SolverOptions options)
    {
        if (!MayBeSparse(plant.States, options))
        {
            return null;
        }

        bool isForced = options.Storage == Storage.Sparse || plant.States > MemoryBudget.LargestDimension;
        if ((DenseOption(options) ?? Network.DenseFeatureOf(plant)) is string feature)
        {
            return isForced ? throw Refusal(feature, plant) : null;
        }

        double square = (double)plant.States * plant.States;
        int flows = plant.Sparse?.A.Count ?? (plant.A.Length - plant.A.AsSpan().Count(0.0));
        if (!isForced && flows > DensestFlows * square)
        {
            return null;
        }

        WorkingSet set = new(new Network(plant));
        double mostFill = DensestFactors * square;
        return isForced
            || (set.StateCount <= LargestWorkingShare * plant.States
                && LuPattern.FillOf(NetworkLoop.StructureOf(set.Network, set.Entries()), mostFill) <= mostFill)
            ? set
            : null;
    }

    /// <summary>The plant in full, for options that only the dense path has.</summary>
    /// <exception cref="NotSupportedException">The sparse path was asked for, or is the only one that fits.</exception>
    public static PlantData RequireDense(PlantData plant, SolverOptions options) =>
        ChooseNetwork(plant, options) is null ? plant.Dense("Dense storage") : throw Refusal("these options", plant);

    private static string? DenseOption(SolverOptions options) =>
        options.Method != Method.Newton ? $"the method {Words.Methods[options.Method]}"
        : options.Starts > 1 ? "several starts"
        : null;

    private static NotSupportedException Refusal(string feature, PlantData plant) => new(
        $"The sparse path cannot honour {feature}. " + (plant.States > MemoryBudget.LargestDimension
            ? $"The dense path can, but it is limited to {MemoryBudget.LargestDimension} states."
            : "Use dense storage, which can."));
}
