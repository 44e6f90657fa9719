using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>
/// The plant that the constraints apply to: without E, and with the columns that rounding opened closed.
/// </summary>
internal static class StandardForm
{
    /// <summary>
    /// Relative to its terms, twice what rounding each to single precision and adding them up does to a sum.
    /// </summary>
    public const double SingleRounding = 4.0 / (1 << 24);

    /// <summary>The plant itself if it is in that form, or else a copy that is.</summary>
    public static PlantData Of(PlantData plant) => plant.IsStandard ? plant : plant.Copy();

    public static void Write(PlantData plant, PlantData target)
    {
        plant.CopyRulesTo(target);
        plant.CopyNumbersTo(target);
        if (plant.HasDescriptor)
        {
            Descriptor.Apply(plant.InverseOfE, plant.G, target);
        }

        if (plant.Sparse?.E is double[] diagonal)
        {
            DivideRows(target, diagonal);
        }

        if (plant.Rounding > 0 || plant.IsSinglePrecision)
        {
            CloseColumns(target, plant.Rounding, plant.IsSinglePrecision ? SingleRounding : 0);
        }
    }

    private static void DivideRows(PlantData plant, double[] diagonal)
    {
        SparseParts parts = plant.Sparse!;
        plant.Sparse = new(parts.A.Map(Divided), parts.Q, parts.G.Map(Divided));
        for (int index = 0; index < plant.B.Length; index++)
        {
            plant.B[index] /= diagonal[index % plant.States];
        }

        double Divided(SparseEntry entry) => entry.Value / diagonal[entry.Row];
    }

    private static void CloseColumns(PlantData plant, double rounding, double relativeRounding)
    {
        double[]? closed = plant.Sparse?.A.Values.ToArray();
        for (int column = 0; column < plant.States; column++)
        {
            MassBalance balance = plant.BalanceOf(column);
            if (!balance.IsClosedWithin(Math.Max(rounding * plant.Mass[column], relativeRounding * balance.Size)))
            {
                continue;
            }

            if (plant.Sparse?.A is SparseMatrix a)
            {
                Span<double> flows = closed.AsSpan(a.ColumnStarts[column]..a.ColumnStarts[column + 1]);
                balance.Close(flows, a.RowsOf(column), plant.Mass);
            }
            else
            {
                balance.Close(plant.ColumnOfA(column), rows: default, plant.Mass);
            }
        }

        plant.Sparse = plant.Sparse is SparseParts parts ? parts with { A = parts.A.With(closed!) } : null;

        // A valve's column of B is closed too. An input has its own unit, so there the rounding is relative.
        for (int input = 0; input < plant.Inputs; input++)
        {
            Span<double> effects = plant.B.AsSpan(input * plant.States, plant.States);
            MassBalance balance = MassBalance.Of(effects, plant.Mass, kept: 0);
            if (balance.IsClosedWithin(Math.Max(rounding, relativeRounding) * balance.Size))
            {
                balance.Close(effects, rows: default, plant.Mass);
            }
        }
    }
}
