using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>Ranks the entries of A by their error times ∂J/∂A, which is 2XFY, or 2XY for rates.</summary>
internal static class ErrorCosts
{
    private const int MostListed = 5;

    /// <summary>The costliest first. The objective must be evaluated at a stable gain.</summary>
    public static FlowError[] Of(Compute compute, Workspace memory, Family family, FamilyObjective objective)
    {
        Matrix spread = memory.Like(family[0].A), slopes = memory.Like(spread);
        List<(int Scenario, int Row, int Column, double Change)> all = [];
        foreach (LoadedPlant plant in family.Scenarios)
        {
            DenseObjective own = objective[plant.Scenario];
            if (!family.IsContinuous)
            {
                compute.Multiply(spread, own.AtGain().Loop, own.Y);
            }

            compute.Multiply(slopes, own.X, family.IsContinuous ? own.Y : spread, alpha: 2);
            foreach ((int row, int column, double flow) in SparseAlgebra.Of(plant.A).Entries())
            {
                double error = plant.Uncertainty.ErrorOf(row, column, flow, family.Edge);
                double change = family.ShareOfMean(plant.Scenario) * error * Math.Abs(slopes[row, column]);
                all.AddRange(change > 0 ? [(plant.Scenario, row, column, change)] : []);
            }
        }

        Names names = family.Names;
        return
        [
            .. from found in all.OrderByDescending(found => found.Change).Take(MostListed)
               let description = names.Flow(found.Row, found.Column) + names.In(found.Scenario)
               select new FlowError(found.Scenario, found.Row, found.Column, found.Change, description),
        ];
    }
}
