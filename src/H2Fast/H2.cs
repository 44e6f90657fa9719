using System.Numerics;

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
    public static Solution Solve(Plant plant, SolverOptions? options = null, double[,]? start = null, CancellationToken cancellation = default) =>
        throw new NotImplementedException();

    /// <summary>Decides whether any gain makes the closed loop compartmental and stable, without optimising.</summary>
    public static FeasibilityVerdict Feasibility(Plant plant) => throw new NotImplementedException();

    /// <summary>Judges any m×n gain, feasible or not, wherever it came from.</summary>
    public static GainAnalysis Check(Plant plant, MatrixSource gain) => throw new NotImplementedException();

    /// <summary>The unconstrained (Riccati) cost, which no feasible gain beats; null where it does not exist.</summary>
    /// <param name="plant">The plant.</param>
    /// <param name="stabilisingGain">Any gain that makes the closed loop stable, such as a solution's.</param>
    public static double? LowerBound(Plant plant, MatrixSource stabilisingGain) => throw new NotImplementedException();

    /// <summary>The eigenvalues of A − BK.</summary>
    public static Complex[] Poles(Plant plant, MatrixSource gain) => throw new NotImplementedException();
}
