using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>Analyses one gain of a plant that is held in full. It moves its objective.</summary>
internal sealed class GainJudge(Compute compute, Workspace memory, DenseObjective objective, FeasibleSet set)
{
    // A loop this much faster than its plant has an input that is all but free.
    private const double SuspectSpeed = 1e8;

    // A loop with a smaller spectral radius has a margin that nobody would call the edge.
    private const double SafeRadius = 0.999;

    private readonly LoadedPlant _plant = set.Map.Plant;
    private readonly Matrix _loop = memory.Like(set.Map.Plant.A);

    /// <param name="gain">K.</param>
    /// <param name="ending">That of its solve, if it is an answer.</param>
    public GainAnalysis Analyse(in Matrix gain, Ending? ending)
    {
        _plant.CloseLoop(compute, gain, _loop);
        SparseMatrix flows = SparseAlgebra.Of(_loop);
        Judgement.RequireFinite(flows);
        double error = objective.Evaluate(gain, Accuracy.Exact) ? objective.SettleCost(CostErrors.UsualTolerance) : 0;
        Judgement judgement = new(
            SparseAlgebra.Of(_plant.A),
            flows,
            _plant.IsContinuous,
            new(objective.Cost, error, IsEstimate: false),
            LoopPoles.Slowest(compute, _loop, flows, _plant.IsContinuous),
            set.Violation(gain));
        GainAnalysis analysis = judgement.Conclude(compute, _plant.Names, () =>
            set.HasFaces
                ? new(compute, memory, set, GainSlopes.Of(memory, objective), _plant.States, _plant.Rules.IsFixed)
                : null);
        analysis.Remarks = ending is null ? [] : [.. Remarks(analysis, ending.Value)];
        return analysis;
    }

    private IEnumerable<string> Remarks(GainAnalysis analysis, Ending ending)
    {
        bool isFarFaster = _plant.IsContinuous && Entrywise.Least(_loop) < -SuspectSpeed * set.Map.Scale;
        if (isFarFaster && ending != Ending.UnboundedGain)
        {
            yield return "The closed loop is over 1e8 times faster than the plant, because some input costs little or "
                + "nothing (D or R). Weight it, or bound the gain.";
        }

        if (analysis.IsStable
            && !(analysis.SpectralRadius < SafeRadius)
            && StabilityEdge.Explain(objective, set.Centre, _plant) is string edge)
        {
            yield return edge;
        }
    }
}
