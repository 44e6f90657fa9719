using H2Fast.Constraints;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Solving;

/// <summary>Chooses the dense path or the sparse one, by the work that each is predicted to take.</summary>
internal static class Routing
{
    // Below this size a dense solve is over before a network would have been set up.
    private const int SmallestNetwork = 150;

    // An A that is fuller than this is not worth ordering.
    private const double DensestFlows = 0.1;

    // A dense solve with its analysis takes about this many n×n products.
    private const double DenseProducts = 300;

    // A sparse one takes about this many sweeps for each input and each state of the working set, of so many steps.
    private const double SweepsForInputs = 200, SweepsForStates = 10, UsualSteps = 20;

    // On either path the steps take about this many products of Y with K. The sparse path's Y is the working set's.
    private const double LocalProducts = 300;

    // Dense presolve and analysis take this much for each pair of free entries in a column of K.
    private const double FacesWork = 800;

    // The finest sweep takes up to this many times the steps of a usual one.
    private const double FinestSweep = 4;

    /// <summary>False where the size and the options alone settle on the dense path.</summary>
    public static bool MayBeSparse(int states, SolverOptions options) => IsOnlySparse(states, options)
        || (options.Storage == Storage.Auto
            && states >= SmallestNetwork
            && options.ReserveMemory != true
            && DenseOption(options) is null);

    /// <summary>Whether the dense path may not serve.</summary>
    public static bool IsOnlySparse(int states, SolverOptions options) => options.Storage == Storage.Sparse
        || (options.Storage == Storage.Auto && states > MemoryBudget.LargestDimension);

    /// <summary>The plant as a network, with its first working set; null for the dense path.</summary>
    /// <exception cref="NotSupportedException">Only the sparse path may serve, and it cannot.</exception>
    public static WorkingSet? ChooseNetwork(PlantData plant, SolverOptions options)
    {
        if (!MayBeSparse(plant.States, options))
        {
            return null;
        }

        bool isForced = IsOnlySparse(plant.States, options);
        if ((DenseOption(options) ?? Network.DenseFeatureOf(plant)) is string feature)
        {
            return isForced ? throw Refusal(feature, plant) : null;
        }

        int flows = plant.Sparse?.A.Count ?? (plant.A.Length - plant.A.AsSpan().Count(0.0));
        return isForced ? new(new Network(plant))
            : flows > DensestFlows * plant.States * plant.States ? null
            : IfFaster(plant);
    }

    /// <summary>The plant in full, for options that only the dense path has.</summary>
    /// <exception cref="NotSupportedException">The sparse path was asked for, or is the only one that fits.</exception>
    public static PlantData RequireDense(PlantData plant, SolverOptions options) =>
        ChooseNetwork(plant, options) is null ? plant.Dense("Dense storage") : throw Refusal("these options", plant);

    /// <summary>A sweep's length shows only in the solve, so the network is told when to give up.</summary>
    private static WorkingSet? IfFaster(PlantData plant)
    {
        WorkingSet set;
        try
        {
            set = new(new Network(plant));
        }
        catch (ArithmeticException)
        {
            // Its weights are too faint for sweeps.
            return null;
        }

        double n = plant.States, m = plant.Inputs, s = set.StateCount, free = plant.IsExcluded.AsSpan().Count(false);
        double fill = LuPattern.FillOf(NetworkLoop.StructureOf(set.Network, set.Entries()), DensestFlows * n * n);
        double entries = fill + set.Network.Q.Count + set.Network.W.Count;

        // A small network's cost is exact, which takes a long sweep for each source.
        double sources = set.Network.IsSmall ? 2 * set.Network.G.Columns : 0;
        double sweeps = (SweepsForInputs * m) + (SweepsForStates * s) + sources;
        double dense = (DenseProducts * 2 * n * n * n) + (FacesWork * free * free / n);
        double spare = dense + (LocalProducts * 2 * m * ((n * n) - (s * s)));
        double steps = spare / (sweeps * AlternatingDirections.StepWorkOf(n, entries));
        set.Network.MostSteps = (int)Math.Clamp(FinestSweep * steps, 0, ShiftSchedule.LongestSweep);
        return steps >= UsualSteps && set.Fits ? set : null;
    }

    private static string? DenseOption(SolverOptions options) =>
        options.Method != Method.Newton ? $"the method {Words.Methods[options.Method]}"
        : options.Starts > 1 ? "several starts"
        : null;

    private static NotSupportedException Refusal(string feature, PlantData plant) => new(
        $"The sparse path cannot honour {feature}. " + (plant.States > MemoryBudget.LargestDimension
            ? $"The dense path can, but it is limited to {MemoryBudget.LargestDimension} states."
            : "Use dense storage, which can."));
}
