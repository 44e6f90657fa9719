using H2Fast.LinearAlgebra;

namespace H2Fast;

/// <summary>The questions about a gain that a loaded plant answers, whether it is dense or sparse.</summary>
internal interface IPlantContext : IDisposable
{
    Compute Compute { get; }

    /// <summary>Whether an answer takes long enough to be worth abandoning at a deadline.</summary>
    bool IsLarge { get; }

    GainAnalysis Check(MatrixSource gain);

    /// <summary>Gives a solution of this plant its analysis, and the warnings that follow from it.</summary>
    void Analyse(Solution solution, SolverOptions options);

    /// <summary>J; infinite when the closed loop is not stable.</summary>
    double Cost(MatrixSource gain);
}
