using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>Finds a mode that the optimum lets linger because the cost cannot see it, and says why the cost cannot.</summary>
internal static class StabilityEdge
{
    // A plant may be stiff by nature, so the mark is how much longer mass lingers than under the centred gain.
    private const double Lingering = 1e3;

    /// <summary>Leaves <paramref name="cost"/> at the centre.</summary>
    public static string? Explain(Workspace memory, CostFunction cost, in Matrix centre, LoadedPlant problem, Names names)
    {
        double[] lingering = Occupancy(memory, cost);
        double longest = lingering.Max();
        int slowest = Array.IndexOf(lingering, longest);
        double excited = cost.Y[slowest, slowest], disturbance = Enumerable.Range(0, problem.States).Max(index => problem.W[index, index]);
        Entrywise.Copy(centre, cost.Gain);
        if (!cost.Evaluate() || !(longest > Lingering * Occupancy(memory, cost).Max()))
        {
            return null;
        }

        string compartments = names.Compartments([.. Enumerable.Range(0, problem.States).Where(index => lingering[index] > 1e-4 * longest)]);
        string cause = excited > 1e-4 * longest * disturbance && excited > 0
            ? "the cost gives that mass little or no weight (C or Q). Weight it"
            : "little or no disturbance reaches that mass (G). Disturb it";
        return $"The optimum lies at the edge of stability: mass in {compartments} barely drains, because {cause} to get a loop with a margin.";
    }

    /// <summary>Y's diagonal if every compartment were disturbed alike.</summary>
    private static double[] Occupancy(Workspace memory, CostFunction cost)
    {
        int n = cost.Loop.Rows;
        Matrix gramian = memory.Matrix(n, n);
        Diagonal.Add(gramian, 1);
        cost.Solver.Solve(Gramian.Controllability, gramian, 1e-2);
        return [.. Enumerable.Range(0, n).Select(index => gramian[index, index])];
    }
}
