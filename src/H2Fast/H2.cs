using System.Numerics;
using H2Fast.Analysis;
using H2Fast.Modelling;

namespace H2Fast;

/// <summary>One call for each question about a plant. For repeated solves, keep a <see cref="Solver"/>.</summary>
public static class H2
{
    /// <summary>Finds the gain of least H2 norm that keeps the plant's constraints and makes the loop stable.</summary>
    /// <param name="plant">The plant.</param>
    /// <param name="options">Settings; null for the defaults.</param>
    /// <param name="start">An m×n gain to start from, which may lie on the boundary; null to have one found.</param>
    /// <param name="cancellation">Ends the solve with the best gain so far. It does not throw.</param>
    /// <exception cref="InvalidPlantException">The start has the wrong shape or breaks a constraint.</exception>
    /// <exception cref="NotSupportedException">The method cannot honour a feature, which the message names.</exception>
    /// <exception cref="InsufficientMemoryException">The method would not fit in memory.</exception>
    /// <exception cref="ArithmeticException">The plant's numbers are beyond double precision.</exception>
    public static Solution Solve(
        Plant plant, SolverOptions? options = null, double[,]? start = null, CancellationToken cancellation = default)
    {
        options ??= new SolverOptions();
        using Study study = new(plant, options, cancellation);
        Solution solution = study.Solve(start, options.Progress);
        if (solution.Summary.HasGain && !study.TryAnalyse(solution))
        {
            // The caller may change the plant or the gain before asking.
            Plant solved = new(plant.Data.Copy());
            double[,] gain = (double[,])solution.Gain.Clone();
            solution.DeferAnalysis(() => Check(solved, gain, options with { Storage = solution.Summary.Storage }));
        }

        return solution;
    }

    /// <summary>Decides whether any gain keeps the constraints and makes the loop stable, without optimising.</summary>
    public static FeasibilityVerdict Feasibility(Plant plant)
    {
        ArgumentNullException.ThrowIfNull(plant);
        SolverOptions options = new();
        using Solver solver = Solver.ForVerdict(plant.StateCount, plant.InputCount, options);
        return new Advice(StandardForm.Of(plant.Data), options).Extend(solver.Decide(plant));
    }

    /// <summary>
    /// Sentences about a plant that is probably not what was meant: in other units than mass, transposed, for the other
    /// kind of time, or rounded. A solution's warnings begin with these.
    /// </summary>
    public static IReadOnlyList<string> Hints(Plant plant)
    {
        ArgumentNullException.ThrowIfNull(plant);
        return PlantHints.Find(StandardForm.Of(plant.Data));
    }

    /// <summary>Judges any m×n gain, feasible or not, wherever it came from.</summary>
    /// <param name="plant">The plant.</param>
    /// <param name="gain">K.</param>
    /// <param name="options">Of these, only those for the kernels, the storage and an exact cost matter.</param>
    public static GainAnalysis Check(Plant plant, MatrixSource gain, SolverOptions? options = null)
    {
        using IPlantContext context = Routing.Load(plant, options);
        return context.Check(gain);
    }

    /// <summary>The unconstrained (Riccati) cost, which no feasible gain beats; null where it does not exist.</summary>
    /// <param name="plant">The plant.</param>
    /// <param name="stabilisingGain">Any gain that makes the closed loop stable, such as a solution's.</param>
    /// <param name="options">Of these, only the back end, vector width and threads matter.</param>
    /// <exception cref="ArgumentException">The gain does not make the closed loop stable.</exception>
    public static double? LowerBound(Plant plant, MatrixSource stabilisingGain, SolverOptions? options = null)
    {
        using PlantContext context = PlantContext.Load(plant, options);
        return context.LowerBound(stabilisingGain);
    }

    /// <summary>The eigenvalues of A − BK.</summary>
    public static Complex[] Poles(Plant plant, MatrixSource gain)
    {
        using PlantContext context = PlantContext.Load(plant);
        return context.Poles(gain);
    }
}
