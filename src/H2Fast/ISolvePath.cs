using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast;

/// <summary>
/// One way of holding and solving plants, with the last answer. A <see cref="Solver"/> has one at a time.
/// </summary>
internal interface ISolvePath : IDisposable
{
    Compute Compute { get; }

    /// <summary>The plant of the last solve.</summary>
    IPlantContext Context { get; }

    /// <summary>Warnings about the last solve that only this path knows of.</summary>
    IEnumerable<string> Notes { get; }

    /// <summary>Starts the next solve from a checked m×n gain.</summary>
    void Request(MatrixSource start);

    /// <summary>Makes the next solve cold.</summary>
    void Forget();

    /// <param name="plant">The plant.</param>
    /// <param name="scatter">0 for the usual start, or the number of a random one.</param>
    SolveSummary Solve(PlantData plant, int scatter);

    /// <summary>The verdict, for options that allow no iteration.</summary>
    FeasibilityVerdict Decide(PlantData plant);

    /// <summary>Whether any gain will do, as the last solve found.</summary>
    FeasibilityVerdict Verdict();

    Iteration[] History();

    void WriteGain(MatrixTarget target);

    /// <summary>The plant as it was solved, in standard form.</summary>
    PlantData Export();
}
