using System.Diagnostics;
using System.Numerics;
using H2Fast.Analysis;
using H2Fast.Bounds;
using H2Fast.Constraints;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast;

/// <summary>One call for each question about a plant. For repeated solves, keep a <see cref="Solver"/>.</summary>
public static class H2
{
    /// <summary>Finds the gain that minimises the H2 norm while the closed loop stays compartmental and stable.</summary>
    /// <param name="plant">The plant.</param>
    /// <param name="options">Settings; null for the defaults.</param>
    /// <param name="start">An m×n gain to start from, which may lie on the boundary; null to let presolve find one.</param>
    /// <param name="cancellation">Ends the solve with the best gain so far. It does not throw.</param>
    /// <exception cref="InvalidPlantException">The start has the wrong shape or breaks a constraint.</exception>
    /// <exception cref="NotSupportedException">The method cannot honour a feature of the plant, which the message names.</exception>
    /// <exception cref="InsufficientMemoryException">The method would not fit in memory.</exception>
    /// <exception cref="ArithmeticException">The plant's numbers are beyond double precision.</exception>
    public static Solution Solve(Plant plant, SolverOptions? options = null, double[,]? start = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(plant);
        options ??= new SolverOptions();
        options.Validate();
        if (options.Starts > 1)
        {
            return new MultiStart(plant, options, start, cancellation).Run();
        }

        using Solver solver = new(plant.StateCount, plant.InputCount, options);
        if (start is not null)
        {
            solver.SetStart(start);
        }

        solver.Run(plant, Stopwatch.GetTimestamp(), scatter: 0, cancellation);
        return solver.GetSolution();
    }

    /// <summary>Decides whether any gain makes the closed loop compartmental and stable, without optimising.</summary>
    public static FeasibilityVerdict Feasibility(Plant plant)
    {
        using PlantContext loaded = new(plant);
        using Presolve presolve = new(loaded.Compute, loaded.Memory, loaded.Problem);
        presolve.Update(PlantParts.All, centringTolerance: null);
        return Verdicts.Of(presolve, plant.Names);
    }

    /// <summary>Judges any m×n gain, feasible or not, wherever it came from.</summary>
    /// <param name="plant">The plant.</param>
    /// <param name="gain">K.</param>
    /// <param name="options">Of these, only the back end, vector width and threads matter.</param>
    public static GainAnalysis Check(Plant plant, MatrixSource gain, SolverOptions? options = null)
    {
        using PlantContext loaded = new(plant, options);
        Matrix held = loaded.Hold("K", gain);
        using Presolve presolve = new(loaded.Compute, loaded.Memory, loaded.Problem);
        presolve.Update(PlantParts.All, Centring.Rough);
        using GainJudge judge = new(loaded.Compute, presolve, plant.Names);
        return judge.Analyse(held);
    }

    /// <summary>The unconstrained (Riccati) cost, which no feasible gain beats; null where it does not exist.</summary>
    /// <param name="plant">The plant.</param>
    /// <param name="stabilisingGain">Any gain that makes the closed loop stable, such as a solution's.</param>
    /// <param name="options">Of these, only the back end, vector width and threads matter.</param>
    /// <exception cref="ArgumentException">The gain does not make the closed loop stable.</exception>
    public static double? LowerBound(Plant plant, MatrixSource stabilisingGain, SolverOptions? options = null)
    {
        using PlantContext loaded = new(plant, options);
        return RiccatiBound.From(loaded.Compute, loaded.Memory, loaded.Problem, loaded.Hold("K", stabilisingGain));
    }

    /// <summary>The eigenvalues of A − BK.</summary>
    public static Complex[] Poles(Plant plant, MatrixSource gain)
    {
        using PlantContext loaded = new(plant);
        Matrix loop = loaded.Memory.Matrix(plant.StateCount, plant.StateCount);
        loaded.Problem.CloseLoop(loaded.Compute, loaded.Hold("K", gain), loop);
        return LoopPoles.Of(loaded.Compute, loop);
    }
}
