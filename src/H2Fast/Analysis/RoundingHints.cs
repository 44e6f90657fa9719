using System.Globalization;
using H2Fast.Modelling;

namespace H2Fast.Analysis;

/// <summary>Finds closed columns that too few digits have opened.</summary>
internal static class RoundingHints
{
    // Published matrices have two decimals at least, and a column sum off by more than this is meant.
    private const double Coarsest = 0.02;

    // Nobody means to create this little mass, however many digits they give.
    private const double SurelyRounding = 5e-3;

    /// <summary>A hint if columns create mass, but none more than rounding would.</summary>
    public static string? OfExcess(PlantData plant)
    {
        int worst = -1;
        double most = 0;
        for (int column = 0; column < plant.States; column++)
        {
            double excess = Excess(plant, column);
            if (excess > 0 && excess > SurelyRounding * Rate(plant, column) && !IsRounding(plant, column))
            {
                return null;
            }

            (worst, most) = excess > most ? (column, excess) : (worst, most);
        }

        return worst < 0
            ? null
            : FormattableString.Invariant($"Column {worst + 1} of A sums to {most:G3} more than ")
                + $"{(plant.IsContinuous ? 0 : 1)}, so it creates mass. If that is rounding, {Remedy(plant)}";
    }

    /// <summary>A hint if some compartments drain, but only through leaks that rounding could have made.</summary>
    public static string? OfLeaks(PlantData plant)
    {
        List<int> doubtful = [], draining = [];
        for (int column = 0; column < plant.States; column++)
        {
            if (Excess(plant, column) < 0)
            {
                (IsRounding(plant, column) ? doubtful : draining).Add(column);
            }
        }

        // Whatever has a path to a real leak drains anyway.
        bool[] drains = new bool[plant.States];
        draining.ForEach(column => drains[column] = true);
        for (int next = 0; doubtful.Count > 0 && next < draining.Count; next++)
        {
            for (int source = 0; source < plant.States; source++)
            {
                if (!drains[source] && plant.ColumnOfA(source)[draining[next]] > 0)
                {
                    drains[source] = true;
                    draining.Add(source);
                }
            }
        }

        doubtful.RemoveAll(column => drains[column]);
        return doubtful.Count == 0
            ? null
            : $"In A, {plant.Names.Compartments(doubtful)} can drain only through column sums that fall short by at "
                + $"most {Names.Number(doubtful.Max(column => -Excess(plant, column)))}, which is the size of the "
                + $"entries' rounding. If those columns are closed, {Remedy(plant)}";
    }

    private static double Excess(PlantData plant, int column) =>
        plant.BalanceOf(column).Beyond(MassBalance.Closed) / plant.MassUnit(column);

    private static double Rate(PlantData plant, int column) =>
        plant.IsContinuous ? Math.Abs(plant.ColumnOfA(column)[column]) : 1;

    /// <summary>The least round value of the option that closes every column that rounding could have opened.</summary>
    private static string Remedy(PlantData plant)
    {
        double largest = 0;
        for (int column = 0; column < plant.States; column++)
        {
            double excess = Excess(plant, column);
            largest =
                excess > 0 || (excess < 0 && IsRounding(plant, column)) ? Math.Max(largest, Math.Abs(excess)) : largest;
        }

        double digit = Math.Pow(10, Math.Floor(Math.Log10(largest * (1 + 1e-6))));
        double roundedUp = (Math.Floor(largest * (1 + 1e-6) / digit) + 1) * digit;
        return $"set rounding: {Names.Number(roundedUp)}, or save A with more digits.";
    }

    /// <summary>Whether a closed column, written with as few digits as this one, could be as far from closed.</summary>
    private static bool IsRounding(PlantData plant, int column)
    {
        double excess = Math.Abs(Excess(plant, column));
        if (excess > Coarsest * Rate(plant, column))
        {
            return false;
        }

        Span<double> entries = plant.ColumnOfA(column);
        int places = 0, digits = 0;
        bool isSingle = true;
        foreach (double entry in entries)
        {
            (int entryDigits, int exponent) = entry == 0 ? default : Decimals(entry);
            places = Math.Max(places, entryDigits - exponent - 1);
            digits = Math.Max(digits, entryDigits);
            isSingle &= (float)entry == entry;
        }

        double uncertainty = 0;
        for (int row = 0; row < entries.Length; row++)
        {
            (int entryDigits, int exponent) = entries[row] == 0 ? default : Decimals(entries[row]);

            // With two digits, a short entry such as 0.5 is more likely exact than rounded.
            bool mayBeRounded = entries[row] != 0 && (digits > 2 || entryDigits == digits);
            double lastPlace = Math.Pow(10, Math.Max(-places, exponent - digits + 1));
            double ofStorage = isSingle ? StandardForm.SingleRounding * Math.Abs(entries[row]) : 0;

            // Longer entries may have been cut off, as in 0.666.
            double ofDigits = digits > 2 ? lastPlace : lastPlace / 2;
            uncertainty += plant.Mass[row] * Math.Max(mayBeRounded ? ofDigits : 0, ofStorage);
        }

        // The largest error does not happen in every entry at once.
        return digits > 1 && excess < 0.99 * uncertainty / plant.MassUnit(column);
    }

    /// <summary>The significant digits that a number needs, and the power of ten of the first.</summary>
    private static (int Digits, int Exponent) Decimals(double value)
    {
        string[] parts = Math.Abs(value).ToString("E14", CultureInfo.InvariantCulture).Split('E');
        return (parts[0].TrimEnd('0').Length - 1, int.Parse(parts[1], CultureInfo.InvariantCulture));
    }
}
