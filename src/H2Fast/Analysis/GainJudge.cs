using System.Numerics;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>Analyses one gain in memory of its own, so that a solver's warm start is left as it was.</summary>
internal sealed class GainJudge : IDisposable
{
    private readonly Workspace _memory = new();
    private readonly Compute _compute;
    private readonly Presolve _presolve;
    private readonly Names _names;
    private readonly CostFunction _cost;

    public GainJudge(Compute compute, Presolve presolve, Names names) =>
        (_compute, _presolve, _names, _cost) = (compute, presolve, names, new CostFunction(compute, _memory, presolve.Map.Problem));

    private LoadedPlant Problem => _presolve.Map.Problem;

    public GainAnalysis Analyse(in Matrix gain)
    {
        Entrywise.Copy(gain, _cost.Gain);
        bool isStable = _cost.Evaluate();
        if (!double.IsFinite(Entrywise.Dot(_cost.Loop, _cost.Loop)))
        {
            throw new ArithmeticException("The closed loop A − BK is too large for double precision.");
        }

        Violation worst = Violation.Of(_compute, Problem, gain);
        double slowest = Problem.IsContinuous ? double.NegativeInfinity : 0;
        foreach (Complex pole in LoopPoles.Of(_compute, _cost.Loop))
        {
            slowest = Math.Max(slowest, Problem.IsContinuous ? pole.Real : pole.Magnitude);
        }

        double[,] multipliers = new double[Problem.States + 1, Problem.States];
        List<ActiveConstraint> active = [];
        return new GainAnalysis
        {
            Cost = _cost.Cost,
            SpectralRadius = Problem.IsContinuous ? null : slowest,
            SpectralAbscissa = Problem.IsContinuous ? slowest : null,
            Violation = worst.Amount,
            WorstConstraint = worst.Amount > GainAnalysis.FeasibilityTolerance ? worst.Describe(_names) : null,
            Kkt = isStable && _presolve.HasFaces ? FitMultipliers(multipliers, active) : null,
            Multipliers = multipliers,
            ActiveConstraints = active,
        };
    }

    /// <summary>Says so if the gain just analysed has drifted towards an optimum that no gain attains.</summary>
    public List<string> Warnings(GainAnalysis analysis)
    {
        List<string> warnings = [];
        if (Problem.IsContinuous && Entrywise.Least(_cost.Loop) < -1e8 * _presolve.Map.Scale)
        {
            warnings.Add("The closed loop is over 1e8 times faster than the plant, because some input costs little or nothing (D or R). Weight it, or bound the gain.");
        }

        if (analysis.IsStable && !(analysis.SpectralRadius < 0.999) && StabilityEdge.Explain(_memory, _cost, _presolve.Faces.Centre, Problem, _names) is string edge)
        {
            warnings.Add(edge);
        }

        return warnings;
    }

    public void Dispose() => _memory.Dispose();

    private KktResiduals FitMultipliers(double[,] multipliers, List<ActiveConstraint> active)
    {
        SlackMap map = _presolve.Map;
        MultiplierFit fit = new(_compute, _memory, _presolve.Faces, _cost);
        KktResiduals residuals = fit.Run();
        for (int column = 0; column < Problem.States; column++)
        {
            for (int row = 0; row < map.Count; row++)
            {
                (ConstraintKind kind, int index, double scale) = map.Rows[row];
                double multiplier = fit.Multipliers[column, row] * scale;
                Note(kind, index, column, multiplier);
                if (kind is ConstraintKind.Flow or ConstraintKind.Mass)
                {
                    multipliers[index, column] = multiplier;
                }
            }

            for (int input = 0; input < Problem.Inputs; input++)
            {
                double force = Math.Abs(fit.Unbalanced[column, input]);
                bool matters = map.IsFixed(input, column) && force * map.ColumnScales[column, 0] > 1e-8 * _cost.Cost * map.InputScales[input];
                Note(ConstraintKind.FixedEntry, input, column, matters ? force : 0);
            }
        }

        active.Sort((first, second) => second.Multiplier.CompareTo(first.Multiplier));
        return residuals;

        void Note(ConstraintKind kind, int row, int column, double multiplier)
        {
            if (multiplier > 0)
            {
                active.Add(new ActiveConstraint(kind, row, column, multiplier, _names.Constraint(kind, row, column)));
            }
        }
    }
}
