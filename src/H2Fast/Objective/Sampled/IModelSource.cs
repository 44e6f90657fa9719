using H2Fast.Equations;
using H2Fast.LinearAlgebra;

namespace H2Fast.Objective;

/// <summary>An objective of which a <see cref="ResponseModel"/> can be made, at its present gain.</summary>
internal interface IModelSource
{
    IObjective Truth { get; }

    /// <summary>The accuracy at which its gradient can anchor a model.</summary>
    Accuracy Anchoring { get; }

    /// <summary>Whether a model fits in memory, and its steps would be much cheaper than the objective's own.</summary>
    bool IsWorthwhile(double spacing);

    /// <param name="memory">Where the model lives.</param>
    /// <param name="spacing">Between the logarithms of its frequencies.</param>
    /// <returns>Null if it would not fit.</returns>
    ResponseModel? Sample(Workspace memory, double spacing);
}

/// <summary>A stable loop with no negative flow, as a model samples it.</summary>
/// <param name="Shifted">F, factored.</param>
/// <param name="B">B.</param>
/// <param name="Cost">M.</param>
/// <param name="Disturbance">W.</param>
/// <param name="Cross">KᵀR − N.</param>
/// <param name="R">R.</param>
/// <param name="States">Those that the gain may use, in order.</param>
internal sealed record SampledLoop(
    ShiftedLoop Shifted,
    SparseMatrix B,
    IPackWeight Cost,
    IPackWeight Disturbance,
    Matrix Cross,
    Matrix R,
    int[] States)
{
    /// <summary>G, where it is known.</summary>
    public SparseMatrix? Sources { get; init; }

    /// <summary>Whether W may be singular.</summary>
    public required bool NeedsDither { get; init; }
}
