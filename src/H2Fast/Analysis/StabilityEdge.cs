using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>Finds a mode that the optimum lets linger because the cost cannot see it, and says why it cannot.</summary>
internal static class StabilityEdge
{
    // A plant may be stiff by nature, so the mark is how much longer mass lingers than under the centred gain.
    private const double Lingering = 1e3;

    // A compartment with less than this share of the most mass is not part of the mode.
    private const double Faint = 1e-4;

    // Only orders of magnitude matter here.
    private const double SolveAccuracy = 1e-2;

    /// <summary>Leaves the objective at the centre.</summary>
    public static string? Explain(DenseObjective objective, in Matrix centre, LoadedPlant plant, Names names)
    {
        double[] lingering = UniformOccupancy(objective);
        double longest = lingering.Max();
        double excited = objective.Occupancy[Array.IndexOf(lingering, longest), 0];
        if (!objective.Evaluate(centre, Accuracy.Rough(expectedChange: 1))
            || !(longest > Lingering * UniformOccupancy(objective).Max()))
        {
            return null;
        }

        IEnumerable<int> states = Enumerable.Range(0, plant.States);
        double disturbance = states.Max(index => plant.W[index, index]);
        string compartments = names.Compartments([.. states.Where(index => lingering[index] > Faint * longest)])
            + names.In(plant.Scenario);
        string cause = excited > Faint * longest * disturbance && excited > 0
            ? "the cost gives that mass little or no weight (C or Q). Weight it"
            : "little or no disturbance reaches that mass (G). Disturb it";
        return $"The optimum lies at the edge of stability: mass in {compartments} barely drains, because {cause} to "
            + "get a loop with a margin.";
    }

    private static double[] UniformOccupancy(DenseObjective objective)
    {
        double[] occupancy = new double[objective.Gain.Rows];
        objective.FindUniformOccupancy(occupancy, SolveAccuracy);
        return occupancy;
    }
}
