using H2Fast.Analysis;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast;

/// <summary>Answers questions about any gain of a network. Disposing it disposes the kernels.</summary>
internal sealed class NetworkContext(Compute compute, Network network, SolverOptions settings) : IPlantContext
{
    private readonly NetworkJudge _judge = new(compute, network, settings);

    public Compute Compute => compute;

    public bool IsLarge => true;

    public GainAnalysis Check(MatrixSource gain) => _judge.Analyse(network.Hold("K", gain));

    public void Analyse(Solution solution, SolverOptions options)
    {
        SolveSummary summary = solution.Summary;
        GainAnalysis analysis = _judge.Analyse(
            network.Hold("K", solution.Gain), new(summary.Cost, summary.CostError, summary.IsCostEstimated));
        solution.Warnings = [.. solution.Warnings, .. GainJudge.Doubts(analysis, solution, options.CostTolerance)];
        solution.SetAnalysis(analysis);
    }

    public Certificate Certify(MatrixSource gain, KnownAnswer? known, SparseMatrix? g, SolverOptions options) =>
        new() { Limitation = "A bound needs n×n matrices, which only dense storage has." };

    public double Cost(MatrixSource gain) => _judge.CostOf(network.Hold("K", gain)).Value;

    public void Dispose() => compute.Dispose();
}
