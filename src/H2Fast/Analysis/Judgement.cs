using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>What either path measured of a gain. Whether it is stable and feasible is decided here alone.</summary>
/// <param name="Loops">One for each scenario.</param>
/// <param name="Cost">Their mean; infinite if the sums for some X did not settle.</param>
/// <param name="Violation">The worst.</param>
internal sealed record Judgement(JudgedLoop[] Loops, CostFigure Cost, Violation Violation)
{
    /// <param name="compute">The kernels.</param>
    /// <param name="names">The plant's.</param>
    /// <param name="fitConstraints">Finds the multipliers of a stable gain, where it can.</param>
    public GainAnalysis Conclude(Compute compute, Names names, Func<ActiveConstraints?> fitConstraints)
    {
        (LoopRules rules, int n) = (Loops[0].Rules, Loops[0].Loop.Rows);
        double[] costs = new double[Loops.Length];
        double? worstPole = double.NegativeInfinity;
        double margin = Violation.BreaksLimits ? 0 : 1;
        bool isAtEdge = false, hasUnstablePlant = false;
        for (int scenario = 0; scenario < Loops.Length; scenario++)
        {
            JudgedLoop loop = Loops[scenario];
            bool isDoubtful = loop.IsAtEdge(compute);
            double? pole = loop.WorstPole(compute);
            costs[scenario] = isDoubtful ? double.PositiveInfinity : loop.Cost;
            isAtEdge |= isDoubtful;
            hasUnstablePlant |= loop.Uncertainty.IsAny && pole >= rules.Edge;
            worstPole = pole is null || pole > worstPole ? pole : worstPole;
            margin = Math.Min(margin, loop.UncertaintyMargin());
        }

        bool hasCost = double.IsFinite(Cost.Value) && !isAtEdge;
        ActiveConstraints? fit = hasCost ? fitConstraints() : null;
        return new()
        {
            Cost = hasCost ? Cost.Value : double.PositiveInfinity,
            CostError = hasCost ? Cost.Error : 0,
            IsCostEstimated = Cost.IsEstimate,
            ScenarioCosts = costs,
            IsAtEdgeOfStability = isAtEdge,
            HasUnstablePlant = hasUnstablePlant,
            SpectralRadius = rules.IsContinuous ? null : Loops[0].Pole,
            SpectralAbscissa = rules.IsContinuous ? Loops[0].Pole : null,
            WorstPole = worstPole,
            UncertaintyMargin = margin,
            Violation = Violation.Shown,
            WorstConstraint = Violation.IsWithinTolerance ? null : Violation.Describe(names),
            Kkt = fit?.Residuals,
            ActiveConstraints = fit?.Priced ?? [],
            SparseMultipliers = fit?.Multipliers ?? SparseAlgebra.Zero(n + 1, n),
            IsIdle = fit?.IsIdle ?? false,
        };
    }
}
