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
            Descriptor.Apply(plant.InverseOfE, target);
        }

        if (plant.Rounding > 0 || plant.IsSinglePrecision)
        {
            CloseColumns(target, plant.Rounding, plant.IsSinglePrecision ? SingleRounding : 0);
        }
    }

    private static void CloseColumns(PlantData plant, double rounding, double relativeRounding)
    {
        for (int column = 0; column < plant.States; column++)
        {
            MassBalance balance = plant.BalanceOf(column);
            double allowed = Math.Max(rounding * plant.Mass[column], relativeRounding * balance.Size);
            CloseIfWithin(allowed, balance, plant.ColumnOfA(column), plant.Mass);
        }

        // A valve's column of B is closed too. An input has its own unit, so there the rounding is relative.
        for (int input = 0; input < plant.Inputs; input++)
        {
            Span<double> effects = plant.B.AsSpan(input * plant.States, plant.States);
            MassBalance balance = MassBalance.Of(effects, plant.Mass, kept: 0);
            CloseIfWithin(Math.Max(rounding, relativeRounding) * balance.Size, balance, effects, plant.Mass);
        }
    }

    private static void CloseIfWithin(double allowed, MassBalance balance, Span<double> column, double[] mass)
    {
        // A column with one sign only, such as a slow compartment's lone rate, is not closed but merely small.
        double excess = Math.Abs(balance.Excess);
        if (excess <= allowed + (MassBalance.Closed * balance.Size) && excess < balance.Size / 2)
        {
            balance.Close(column, mass);
        }
    }
}
