using H2Fast.Bounds;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Solving;

/// <summary>
/// One way of holding a plant: it solves it, keeps the last answer, and answers questions about any gain. Its costs
/// leave out <see cref="PlantData.MeanFixedCost"/>.
/// </summary>
internal interface IPath : IDisposable
{
    Compute Compute { get; }

    /// <summary>Whether an answer takes long enough to be worth abandoning at a deadline.</summary>
    bool IsLarge { get; }

    /// <summary>The plant in full, for questions that need n×n matrices; null if it is too large for them.</summary>
    DensePath? Full { get; }

    /// <summary>Warnings about the last solve that only this path knows of.</summary>
    IEnumerable<string> Notes { get; }

    /// <summary>Starts the next solve from a checked m×n gain.</summary>
    void Request(MatrixSource start);

    /// <summary>Makes the next solve cold.</summary>
    void Forget();

    /// <param name="plant">The plant.</param>
    /// <param name="scatter">0 for the usual start, or the number of a random one.</param>
    SolveSummary Solve(PlantData plant, int scatter);

    /// <summary>The verdict on a loaded plant, for options that allow no iteration.</summary>
    FeasibilityVerdict Decide(PlantData plant);

    /// <summary>Whether any gain will do, as the last solve found.</summary>
    FeasibilityVerdict Verdict();

    Iteration[] History();

    void WriteGain(MatrixTarget target);

    /// <summary>The plant as it was solved, in standard form.</summary>
    PlantData Export();

    /// <param name="gain">K.</param>
    /// <param name="solved">Its solve, if it is an answer.</param>
    GainAnalysis Analyse(MatrixSource gain, SolveSummary? solved);

    Violation Violation(MatrixSource gain);

    /// <summary>J; infinite when the closed loop is not stable.</summary>
    double Cost(MatrixSource gain);

    /// <summary>The bounds, beside a stabilising gain.</summary>
    /// <param name="gain">K.</param>
    /// <param name="target">What is known of it.</param>
    /// <param name="plant">The plant, for each scenario's G.</param>
    /// <param name="options">The effort, and whom to tell of progress.</param>
    Certificate Certify(MatrixSource gain, BoundTarget target, PlantData plant, SolverOptions options);
}
