using H2Fast.LinearAlgebra;

namespace H2Fast;

/// <summary>What a solve has already found out about its gain.</summary>
/// <param name="Summary">Its cost and work.</param>
/// <param name="Pole">The dominant pole's modulus or real part, if the gain has been analysed.</param>
internal sealed record KnownAnswer(SolveSummary Summary, double? Pole = null)
{
    public static KnownAnswer Of(Solution solution) => new(
        solution.Summary,
        solution.IsAnalysed ? solution.Analysis.SpectralRadius ?? solution.Analysis.SpectralAbscissa : null);
}

/// <summary>The questions about a gain that a loaded plant answers, whether it is dense or sparse.</summary>
internal interface IPlantContext : IDisposable
{
    Compute Compute { get; }

    /// <summary>Whether an answer takes long enough to be worth abandoning at a deadline.</summary>
    bool IsLarge { get; }

    GainAnalysis Check(MatrixSource gain);

    /// <summary>Gives a solution of this plant its analysis, and the warnings that follow from it.</summary>
    void Analyse(Solution solution, SolverOptions options);

    /// <summary>The bound, beside a stabilising gain.</summary>
    /// <param name="gain">K.</param>
    /// <param name="known">What its solve found, if it had one.</param>
    /// <param name="g">The plant's G, where that is known.</param>
    /// <param name="options">The effort, and whom to tell of progress.</param>
    Certificate Certify(MatrixSource gain, KnownAnswer? known, SparseMatrix? g, SolverOptions options);

    /// <summary>J; infinite when the closed loop is not stable.</summary>
    double Cost(MatrixSource gain);
}
