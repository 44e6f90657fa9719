namespace H2Fast.Formats.Reading;

/// <summary>Recognises an A that is not compartmental as given, but would be if it were read another usual way, or had not been rounded.</summary>
internal static class Slips
{
    private const double Rounding = 1e-9;

    // For each term of a sum in double precision.
    private const double SummingError = 2e-15;

    // Published matrices are often rounded to two or three decimals.
    private const double PrintedRounding = 5e-3;

    public static List<string> Find(Numbers a, TimeDomain time)
    {
        var shape = new Shape(a);
        var hints = new List<string>();
        if (shape.HasNegativeFlow)
        {
            return hints;
        }

        bool isDiscrete = time == TimeDomain.Discrete;
        bool isBalanced = Math.Min(Greatest(shape.ColumnSums), Greatest(shape.RowSums)) <= PrintedRounding * -shape.LeastDiagonal;
        bool looksLikeRates = shape.GreatestDiagonal < 0 || (shape.LeastDiagonal < 0 && shape.GreatestDiagonal == 0 && isBalanced);
        if (isDiscrete && looksLikeRates)
        {
            hints.Add("A looks like a continuous-time rate matrix, with negative entries only on its diagonal, but time is discrete. If it holds rates, set time to \"continuous\".");
        }

        if (!isDiscrete && a.Rows > 1 && shape.LeastDiagonal >= 0 && shape.GreatestDiagonal > 0 && Math.Abs(Greatest(shape.ColumnSums) - 1) <= Rounding)
        {
            hints.Add("A looks like a discrete-time matrix, with no negative entry and columns that sum to at most 1, but time is continuous. If it describes one step, set time to \"discrete\".");
        }

        if (looksLikeRates ? IsTransposed(shape, total: 0, scale: -shape.LeastDiagonal) : isDiscrete && shape.LeastDiagonal >= 0 && IsTransposed(shape, total: 1, scale: 1))
        {
            hints.Add($"A looks transposed: its rows sum to at most {(looksLikeRates ? 0 : 1)}, as its columns should and do not. Entry (i, j) must be the flow from compartment j into compartment i.");
        }

        if (hints.Count == 0 && shape.LeastDiagonal >= 0 == isDiscrete && RoundingHint(a, shape, isDiscrete) is string rounding)
        {
            hints.Add(rounding);
        }

        return hints;
    }

    /// <summary>Columns that create mass, but no more than a file with too few digits would.</summary>
    private static string? RoundingHint(Numbers a, Shape shape, bool isDiscrete)
    {
        int worstColumn = 0;
        double worst = 0, total = isDiscrete ? 1 : 0;
        for (int column = 0; column < a.Rows; column++)
        {
            double excess = (shape.ColumnSums[column] - total) / (isDiscrete ? 1 : Math.Abs(a[column, column]));
            if (excess > worst)
            {
                (worstColumn, worst) = (column, excess);
            }
        }

        return worst > SummingError * a.Rows && worst <= PrintedRounding
            ? FormattableString.Invariant(
                $"Column {worstColumn + 1} of A sums to {shape.ColumnSums[worstColumn] - total:G3} more than {total}, so it creates mass. If that is rounding, save A with more digits or lower its diagonal entry.")
            : null;
    }

    /// <summary>Whether a column creates mass, while no row does and some conserve it exactly.</summary>
    private static bool IsTransposed(Shape shape, double total, double scale)
    {
        double excess = Greatest(shape.ColumnSums) - total;
        double tolerance = Math.Min(PrintedRounding * scale, excess / 10);
        if (excess <= Rounding * scale || Greatest(shape.RowSums) > total + tolerance)
        {
            return false;
        }

        // Births make a population's columns sum above 1, and one of its rows may sum to 1 by chance.
        int conserving = Array.FindAll(shape.RowSums, sum => sum >= total - tolerance).Length;
        return conserving >= (shape.IsPopulation ? shape.RowSums.Length : 1);
    }

    private static double Greatest(double[] values)
    {
        double greatest = double.NegativeInfinity;
        foreach (double value in values)
        {
            greatest = Math.Max(greatest, value);
        }

        return greatest;
    }

    private sealed class Shape
    {
        public Shape(Numbers a)
        {
            (RowSums, ColumnSums) = (new double[a.Rows], new double[a.Rows]);
            for (int row = 0; row < a.Rows; row++)
            {
                LeastDiagonal = Math.Min(LeastDiagonal, a[row, row]);
                GreatestDiagonal = Math.Max(GreatestDiagonal, a[row, row]);
                for (int column = 0; column < a.Rows; column++)
                {
                    double entry = a[row, column];
                    RowSums[row] += entry;
                    ColumnSums[column] += entry;
                    HasNegativeFlow |= entry < 0 && row != column;
                    IsPopulation &= entry == 0 || row == 0 || row == column + 1 || (row > 1 && row == a.Rows - 1 && column == row);
                }
            }
        }

        public double[] RowSums { get; }

        public double[] ColumnSums { get; }

        public double LeastDiagonal { get; } = double.PositiveInfinity;

        public double GreatestDiagonal { get; } = double.NegativeInfinity;

        public bool HasNegativeFlow { get; }

        /// <summary>Whether it has a Leslie matrix's pattern: births in the first row, ageing below the diagonal, and perhaps a last class that stays.</summary>
        public bool IsPopulation { get; } = true;
    }
}
