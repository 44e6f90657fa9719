using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>Analyses one gain. It moves its own objective, so a solver's warm start is left as it was.</summary>
internal sealed class GainJudge(Compute compute, Workspace memory, DenseObjective objective, FeasibleSet set)
{
    // A loop this much faster than its plant has an input that is all but free.
    private const double SuspectSpeed = 1e8;

    // A loop with a smaller spectral radius has a margin that nobody would call the edge.
    private const double SafeRadius = 0.999;

    // At the default tolerance a minimum's stationarity is about 3e-5, and this is far beyond any rounding in that.
    private const double SuspectStationarity = 1e-3;

    // A smaller share of the cost is within any method's accuracy.
    private const double NotablyWorse = 1e-4;

    private readonly LoadedPlant _plant = set.Map.Plant;
    private readonly Matrix _loop = memory.Like(set.Map.Plant.A);

    public static ArithmeticException LoopOverflows() =>
        new("The closed loop A − BK is too large for double precision.");

    public GainAnalysis Analyse(in Matrix gain)
    {
        _plant.CloseLoop(compute, gain, _loop);
        if (!double.IsFinite(Entrywise.Dot(_loop, _loop)))
        {
            throw LoopOverflows();
        }

        bool isStable = objective.Evaluate(gain, Accuracy.Exact);
        double costError = isStable ? objective.SettleCost(CostErrors.UsualTolerance) : 0;
        Violation worst = set.Violation(gain, inCallersUnits: true), balanced = set.Violation(gain);
        double slowest = LoopPoles.Slowest(compute, _loop, _plant.IsContinuous);
        (KktResiduals Residuals, List<ActiveConstraint> Active)? fit =
            isStable && set.HasFaces ? ActiveConstraints.Fit(compute, memory, set, objective) : null;
        return new GainAnalysis(_plant.States)
        {
            Cost = objective.Cost,
            CostError = costError,
            SpectralRadius = _plant.IsContinuous ? null : slowest,
            SpectralAbscissa = _plant.IsContinuous ? slowest : null,
            Violation = worst.Amount,
            WorstConstraint = balanced.Amount > GainAnalysis.FeasibilityTolerance
                ? balanced.Describe(_plant.Names)
                : null,
            Kkt = fit?.Residuals,
            ActiveConstraints = fit?.Active ?? [],
        };
    }

    /// <summary>The warnings that follow from an answer's analysis alone.</summary>
    public static List<string> Doubts(GainAnalysis analysis, Solution solution, double tolerance)
    {
        List<string> warnings = [];

        // A cost that has vanished is optimal, whatever the residuals are beside it.
        double suspect = Math.Max(SuspectStationarity, 10 * Math.Sqrt(tolerance));
        if (solution.Ending == Ending.Optimal
            && analysis.Kkt is { Stationarity: double stationarity }
            && stationarity > suspect
            && solution.Cost > tolerance * tolerance * solution.History[0].Cost)
        {
            warnings.Add(
                $"A second test finds the gain stationary only to {Names.Number(stationarity)}, so a cheaper one "
                + "may be near. Solve again from this gain.");
        }

        if (!analysis.IsFeasible)
        {
            warnings.Add(
                $"The gain breaks a constraint by {Names.Number(analysis.Violation)}: {analysis.WorstConstraint}. "
                + "Lower the relaxation, or use newton.");
        }

        return warnings;
    }

    /// <summary>What the answer just analysed should be warned of, beyond how its solve ended.</summary>
    public List<string> Warnings(GainAnalysis analysis, Solution solution, double tolerance)
    {
        List<string> warnings = Doubts(analysis, solution, tolerance);
        bool isFarFaster = _plant.IsContinuous && Entrywise.Least(_loop) < -SuspectSpeed * set.Map.Scale;
        if (isFarFaster && solution.Ending != Ending.UnboundedGain)
        {
            warnings.Add(
                "The closed loop is over 1e8 times faster than the plant, because some input costs little or nothing "
                + "(D or R). Weight it, or bound the gain.");
        }

        if (analysis.IsStable
            && !(analysis.SpectralRadius < SafeRadius)
            && StabilityEdge.Explain(objective, set.Centre, _plant) is string edge)
        {
            warnings.Add(edge);
        }

        if (solution.Status == SolveStatus.Converged && WorseThanNoControl(analysis.Cost) is string worse)
        {
            warnings.Add(worse);
        }

        return warnings;
    }

    /// <summary>Only a constraint that K = 0 breaks can make the optimum dearer than no control at all.</summary>
    private string? WorseThanNoControl(double cost)
    {
        Matrix none = _plant.NewGain(memory);
        if (!(set.Violation(none).Amount > GainAnalysis.FeasibilityTolerance)
            || !objective.Evaluate(none, Accuracy.Exact)
            || !(cost > objective.Cost * (1 + NotablyWorse)))
        {
            return null;
        }

        Violation broken = set.Violation(none, inCallersUnits: true);
        string remedy = broken.Kind switch
        {
            ConstraintKind.Mass =>
                "Unless the states are amounts in one unit, set constraints: positive, or give mass.",
            ConstraintKind.Flow => "If that entry may be negative, mark it in anySign, or set constraints: none.",
            _ => "Check Kmin and Kmax.",
        };
        return $"The gain is worse than no control: it costs {Names.Number(cost)}, and K = 0 costs "
            + $"{Names.Number(objective.Cost)}. That is the price of the rule that {broken.Describe(_plant.Names)}, "
            + $"which the open loop breaks by {Names.Number(broken.Amount)}. {remedy}";
    }
}
