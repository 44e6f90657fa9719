namespace H2Fast.Modelling;

/// <summary>What one column of A or B does to the total mass.</summary>
/// <param name="Excess">The mass that it creates, or if negative loses.</param>
/// <param name="Size">The size of that sum's terms.</param>
internal readonly record struct MassBalance(double Excess, double Size)
{
    /// <summary>Relative to its size, an excess of A up to this is none, since files often carry 13 digits.</summary>
    public const double Closed = 5e-13;

    /// <summary>Σ wᵢ·columnᵢ − kept, as a compensated sum.</summary>
    public static MassBalance Of(ReadOnlySpan<double> column, ReadOnlySpan<double> mass, double kept)
    {
        double sum = -kept, lost = 0, size = 0;
        for (int row = 0; row < column.Length; row++)
        {
            double term = mass[row] * column[row];
            double next = sum + term;
            double taken = next - sum;
            lost += sum - (next - taken) + (term - taken);
            size += Math.Abs(term);
            sum = next;
        }

        return new(sum + lost, size);
    }

    /// <summary>The excess, or zero if it is within this share of the size.</summary>
    public double Beyond(double rounding) => Math.Abs(Excess) <= rounding * Size ? 0 : Excess;

    /// <summary>Removes the excess. Each entry moves in proportion to its size, so zeros and signs stay.</summary>
    public void Close(Span<double> column, ReadOnlySpan<double> mass)
    {
        for (int row = 0; row < column.Length; row++)
        {
            column[row] -= mass[row] > 0 ? Excess / Size * Math.Abs(column[row]) : 0;
        }
    }
}
