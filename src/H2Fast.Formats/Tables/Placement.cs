using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Tables;

/// <summary>
/// Where a matrix lay in its table. If zeros are left blank, that shows which rows and columns are missing.
/// </summary>
/// <param name="Lines">Each row's distance below the header, the label or the top.</param>
/// <param name="Margin">The empty columns to its left.</param>
/// <param name="Blanks">How many of its cells were blank.</param>
/// <param name="IsOpen">Whether blank cells around it leave no trace, as on a sheet.</param>
internal sealed record Placement(int[] Lines, int Margin, int Blanks, bool IsOpen)
{
    /// <summary>The rows from its first to its last, blank ones too.</summary>
    public int Span => Lines[^1] - Lines[0] + 1;

    /// <summary>
    /// The matrix with its blank rows and columns; or as it was, if they would not make it this size.
    /// </summary>
    /// <param name="numbers">What was read.</param>
    /// <param name="a">Where A lay, which shows where the tables begin.</param>
    /// <param name="rows">The rows that it must have, if that is known.</param>
    /// <param name="columns">The same for its columns.</param>
    public Numbers Widen(Numbers numbers, Placement a, int? rows, int? columns)
    {
        bool mayPad = IsOpen && (Blanks > 0 || a.Blanks > 0 || Span > numbers.Rows);
        int top = Span == rows ? 0 : Lines[0] - a.Lines[0], left = Margin - a.Margin;
        bool addsRows = numbers.Rows < rows && numbers.RowLabels is null
            && (Span == rows || (mayPad && top >= 0 && top + Span <= rows));
        bool addsColumns = numbers.Columns < columns && numbers.ColumnLabels is null
            && mayPad && left >= 0 && left + numbers.Columns <= columns;
        if (!addsRows && !addsColumns)
        {
            return numbers;
        }

        (int height, int width) =
            (addsRows ? rows!.Value : numbers.Rows, addsColumns ? columns!.Value : numbers.Columns);
        Limits.CheckShape("A table with blank cells", height, width);
        double[] values = new double[height * width];
        for (int row = 0; row < numbers.Rows; row++)
        {
            int first = (width * (addsRows ? top + Lines[row] - Lines[0] : row)) + (addsColumns ? left : 0);
            numbers.Values.AsSpan(row * numbers.Columns, numbers.Columns).CopyTo(values.AsSpan(first));
        }

        Placement wider = this with { Blanks = Blanks + values.Length - numbers.Values.Length };
        return numbers with { Values = values, Rows = height, Columns = width, Placement = wider };
    }
}
