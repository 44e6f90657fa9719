using System.Globalization;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Analysis;

/// <summary>Finds closed columns that too few digits have opened.</summary>
/// <param name="plant">A plant in standard form.</param>
/// <param name="a">Its A.</param>
internal sealed class RoundingHints(PlantData plant, SparseMatrix a)
{
    // Published matrices have two decimals at least, and a column sum off by more than this is meant.
    private const double Coarsest = 0.02;

    // Nobody means to create this little mass, however many digits they give.
    private const double SurelyRounding = 5e-3;

    // An entry with this many digits shows at once that rounding explains no more than this share.
    private const int FullDigits = 13;
    private const double FullRounding = 1e-9;

    /// <summary>A hint if columns create mass, but none more than rounding would.</summary>
    public string? OfExcess()
    {
        int worst = -1;
        double most = 0;
        for (int column = 0; column < plant.States; column++)
        {
            double excess = Excess(column);
            if (excess > 0 && excess > SurelyRounding * Rate(column) && !IsRounding(column))
            {
                return null;
            }

            (worst, most) = excess > most ? (column, excess) : (worst, most);
        }

        return worst < 0
            ? null
            : FormattableString.Invariant($"Column {worst + 1} of A sums to {most:G3} more than ")
                + $"{(plant.IsContinuous ? 0 : 1)}, so it creates mass. If that is rounding, {Remedy()}";
    }

    /// <summary>A hint if some compartments drain, but only through leaks that rounding could have made.</summary>
    public string? OfLeaks()
    {
        List<int> doubtful = [], draining = [];
        for (int column = 0; column < plant.States; column++)
        {
            if (Excess(column) < 0)
            {
                (IsRounding(column) ? doubtful : draining).Add(column);
            }
        }

        // Whatever has a path to a real leak drains anyway.
        bool[] drains = new bool[plant.States];
        draining.ForEach(column => drains[column] = true);
        if (doubtful.Count > 0)
        {
            a.Map(entry => Math.Max(entry.Value, 0)).MarkUpstream(drains);
        }

        doubtful.RemoveAll(column => drains[column]);
        return doubtful.Count == 0
            ? null
            : $"In A, {plant.Names.Compartments(doubtful)} can drain only through column sums that fall short by at "
                + $"most {Names.Number(doubtful.Max(column => -Excess(column)))}, which is the size of the "
                + $"entries' rounding. If those columns are closed, {Remedy()}";
    }

    private double Excess(int column) =>
        plant.BalanceOf(column).Beyond(MassBalance.Closed) / plant.MassUnit(column);

    private double Rate(int column) =>
        plant.IsContinuous ? Math.Abs(a[column, column]) : 1;

    /// <summary>The least round value of the option that closes every column that rounding could have opened.</summary>
    private string Remedy()
    {
        double largest = 0;
        for (int column = 0; column < plant.States; column++)
        {
            double excess = Excess(column);
            largest =
                excess > 0 || (excess < 0 && IsRounding(column)) ? Math.Max(largest, Math.Abs(excess)) : largest;
        }

        double digit = Math.Pow(10, Math.Floor(Math.Log10(largest * (1 + 1e-6))));
        double roundedUp = (Math.Floor(largest * (1 + 1e-6) / digit) + 1) * digit;
        return $"set rounding: {Names.Number(roundedUp)}, or save A with more digits.";
    }

    /// <summary>Whether a closed column, written with as few digits as this one, could be as far from closed.</summary>
    private bool IsRounding(int column)
    {
        double excess = Math.Abs(Excess(column));
        if (excess > Coarsest * Rate(column))
        {
            return false;
        }

        ReadOnlySpan<double> entries = a.ValuesOf(column);
        int places = 0, digits = 0;
        bool isSingle = true;
        foreach (double entry in entries)
        {
            (int entryDigits, int exponent) = Decimals(entry);
            places = Math.Max(places, entryDigits - exponent - 1);
            digits = Math.Max(digits, entryDigits);
            isSingle &= (float)entry == entry;
            if (digits >= FullDigits && !isSingle && excess > FullRounding * Rate(column))
            {
                return false;
            }
        }

        double uncertainty = 0;
        for (int entry = 0; entry < entries.Length; entry++)
        {
            (int entryDigits, int exponent) = Decimals(entries[entry]);

            // With two digits, a short entry such as 0.5 is more likely exact than rounded.
            bool mayBeRounded = digits > 2 || entryDigits == digits;
            double lastPlace = Math.Pow(10, Math.Max(-places, exponent - digits + 1));
            double ofStorage = isSingle ? StandardForm.SingleRounding * Math.Abs(entries[entry]) : 0;

            // Longer entries may have been cut off, as in 0.666.
            double ofDigits = digits > 2 ? lastPlace : lastPlace / 2;
            uncertainty += plant.Mass[a.RowsOf(column)[entry]] * Math.Max(mayBeRounded ? ofDigits : 0, ofStorage);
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
