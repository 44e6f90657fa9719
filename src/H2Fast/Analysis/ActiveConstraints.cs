using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>The constraints that a gain presses on, in the caller's units and names.</summary>
internal static class ActiveConstraints
{
    /// <summary>Fits multipliers at the objective's gain. The costliest come first.</summary>
    public static (KktResiduals Residuals, List<ActiveConstraint> Active) Fit(
        Compute compute, Workspace memory, FeasibleSet set, IObjective objective)
    {
        SlackMap map = set.Map;
        LoadedPlant plant = map.Plant;
        MultiplierFit fit = new(compute, memory, set, objective);
        KktResiduals residuals = fit.Run();
        List<ActiveConstraint> active = [];
        for (int column = 0; column < plant.States; column++)
        {
            compute.Deadline.Check();
            for (int row = 0; row < map.Count; row++)
            {
                (ConstraintKind kind, int index, double scale) = map.Rows[row];
                Note(kind, index, column, fit.Multipliers[column, row] * scale / map.UnitOf(kind, index, column));
            }

            for (int input = 0; input < plant.Inputs; input++)
            {
                double force = Math.Abs(fit.Unbalanced[column, input]);
                double worth = force * map.ColumnScales[column, 0] / map.InputScales[input];
                bool matters = map.Rules.IsFixed(input, column) && worth > MultiplierFit.Negligible * objective.Cost;
                Note(ConstraintKind.FixedEntry, input, column, matters ? force / plant.Scales[column] : 0);
            }
        }

        active.Sort((first, second) => second.Multiplier.CompareTo(first.Multiplier));
        return (residuals, active);

        void Note(ConstraintKind kind, int row, int column, double multiplier)
        {
            if (multiplier > 0)
            {
                active.Add(new(kind, row, column, multiplier, plant.Names.Constraint(kind, row, column)));
            }
        }
    }
}
