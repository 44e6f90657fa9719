using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>Analyses one gain of a plant that is held in full. It moves its objective.</summary>
internal sealed class GainJudge(
    Compute compute, Workspace memory, Family family, FamilyObjective objective, FeasibleSet set)
{
    // A loop this much faster than its plant has an input that is all but free.
    private const double SuspectSpeed = 1e8;

    // A loop with a smaller spectral radius has a margin that nobody would call the edge.
    private const double SafeRadius = 0.999;

    private readonly Matrix _loop = memory.Like(family[0].A);

    /// <param name="gain">K.</param>
    /// <param name="ending">That of its solve, if it is an answer.</param>
    public GainAnalysis Analyse(in Matrix gain, Ending? ending)
    {
        LoopRules rules =
            new(family.IsContinuous, [.. family.Rules.ConservedMass], family.Rules.Constrains, set.Map.Scale);
        JudgedLoop[] loops = new JudgedLoop[family.ScenarioCount];
        double error = 0;
        objective.Evaluate(gain, Accuracy.Exact);
        foreach (LoadedPlant plant in family.Scenarios)
        {
            plant.CloseLoop(compute, gain, _loop);
            SparseMatrix flows = SparseAlgebra.Of(_loop);
            JudgedLoop.RequireFinite(flows);
            DenseObjective own = objective[plant.Scenario];
            double ownError = double.IsFinite(own.Cost) ? own.SettleCost(CostErrors.UsualTolerance) : 0;
            error += family.ShareOfMean(plant.Scenario) * ownError;
            double pole = LoopPoles.Slowest(compute, _loop, flows, family.IsContinuous);
            loops[plant.Scenario] = new(rules, SparseAlgebra.Of(plant.A), plant.Uncertainty, flows, own.Cost, pole);
        }

        Judgement judgement = new(loops, new(objective.MeanCost, error, IsEstimate: false), set.Violation(gain));
        GainAnalysis analysis = judgement.Conclude(compute, family.Names, () =>
            set.HasFaces
                ? new(compute, memory, set, GainSlopes.Of(memory, objective), family.States, family.Rules.IsFixed)
                : null);
        analysis.Remarks = ending is null ? [] : [.. Remarks(analysis, loops, ending.Value)];
        return analysis;
    }

    private IEnumerable<string> Remarks(GainAnalysis analysis, JudgedLoop[] loops, Ending ending)
    {
        bool isFarFaster = family.IsContinuous && Entrywise.Least(_loop) < -SuspectSpeed * set.Map.Scale;
        if (isFarFaster && ending != Ending.UnboundedGain)
        {
            yield return "The closed loop is over 1e8 times faster than the plant, because some input costs little or "
                + "nothing (D or R). Weight it, or bound the gain.";
        }

        int slowest = 0;
        for (int scenario = 1; scenario < loops.Length; scenario++)
        {
            slowest = loops[scenario].Pole > loops[slowest].Pole ? scenario : slowest;
        }

        if (analysis.IsStable
            && (family.IsContinuous || !(loops[slowest].Pole < SafeRadius))
            && StabilityEdge.Explain(objective[slowest], set.Centre, family[slowest], family.Names) is string edge)
        {
            yield return edge;
        }
    }
}
