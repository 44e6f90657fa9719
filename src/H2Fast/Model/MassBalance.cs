namespace H2Fast.Modelling;

/// <summary>What one column of A or B does to the total mass.</summary>
/// <param name="Excess">The mass that it creates, or if negative loses.</param>
/// <param name="Size">The size of that sum's terms.</param>
internal readonly record struct MassBalance(double Excess, double Size)
{
    /// <summary>Relative to its size, an excess of A up to this is none, since files often carry 13 digits.</summary>
    public const double Closed = 5e-13;

    /// <summary>Σ wᵢ·columnᵢ − kept, as a compensated sum.</summary>
    public static MassBalance Of(ReadOnlySpan<double> column, ReadOnlySpan<double> mass, double kept) =>
        Of(column, rows: default, mass, kept);

    /// <summary>The same for one column of a sparse matrix.</summary>
    public static MassBalance Of(SparseMatrix matrix, int column, ReadOnlySpan<double> mass, double kept) =>
        Of(matrix.ValuesOf(column), matrix.RowsOf(column), mass, kept);

    /// <summary>The excess, or zero if it is within this share of the size.</summary>
    public double Beyond(double rounding) => Math.Abs(Excess) <= rounding * Size ? 0 : Excess;

    /// <summary>Whether closing the column would mend only this much rounding.</summary>
    /// <remarks>A column with one sign only, such as a slow compartment's lone rate, is merely small.</remarks>
    public bool IsClosedWithin(double allowed) =>
        Math.Abs(Excess) <= allowed + (Closed * Size) && Math.Abs(Excess) < Size / 2;

    /// <summary>Removes the excess. Each entry moves in proportion to its size, so zeros and signs stay.</summary>
    /// <param name="values">The column.</param>
    /// <param name="rows">Their rows; empty for a column in full.</param>
    /// <param name="mass">The weights.</param>
    public void Close(Span<double> values, ReadOnlySpan<int> rows, ReadOnlySpan<double> mass)
    {
        for (int entry = 0; entry < values.Length; entry++)
        {
            bool hasMass = mass[rows.IsEmpty ? entry : rows[entry]] > 0;
            values[entry] -= hasMass ? Excess / Size * Math.Abs(values[entry]) : 0;
        }
    }

    /// <summary>The same for a column's values with their rows, which are empty for a column in full.</summary>
    public static MassBalance Of(
        ReadOnlySpan<double> values, ReadOnlySpan<int> rows, ReadOnlySpan<double> mass, double kept)
    {
        double sum = -kept, lost = 0, size = 0;
        for (int entry = 0; entry < values.Length; entry++)
        {
            double term = mass[rows.IsEmpty ? entry : rows[entry]] * values[entry];
            double next = sum + term;
            double taken = next - sum;
            lost += sum - (next - taken) + (term - taken);
            size += Math.Abs(term);
            sum = next;
        }

        return new(sum + lost, size);
    }
}
