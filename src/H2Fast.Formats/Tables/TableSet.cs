using H2Fast.Exchange;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Tables;

/// <summary>One CSV file, sheet or block.</summary>
/// <param name="Name">Its key, such as A.</param>
/// <param name="Subject">What messages call it, such as A.csv.</param>
/// <param name="ReadRows">Gives its rows and their decimal mark, given the mark that A uses and its width where known.</param>
/// <param name="ReadWords">Gives its rows as text.</param>
internal sealed record Table(string Name, string Subject, Func<DecimalMark, int?, (List<Row> Rows, DecimalMark Mark)> ReadRows, Func<List<Row>> ReadWords)
{
    /// <summary>The line of a block's label.</summary>
    public int Origin { get; init; }

    /// <summary>Whether it is an edge list with no label, which stands for A unless another table does.</summary>
    public bool IsUntitled { get; init; }

    public bool Is(string key) => Name.Trim().Equals(key, StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether it is that key, of the plant or of a scenario.</summary>
    public bool IsLike(string key) => Is(key) || TableNames.ScenarioKeyOf(Name) == key;
}

/// <summary>
/// Tables that were saved together. A is square, so it shows the habits of whatever wrote them all, and with B the
/// size that each other table must have.
/// </summary>
internal sealed class TableSet
{
    // A row 0, 1, 2 is hardly ever data, but 0, 1 often is.
    private const int SurelyCounting = 3;

    private readonly List<Table> _tables;
    private readonly string _place;
    private readonly List<string> _warnings;
    private readonly Dictionary<Table, Numbers> _read = new(ReferenceEqualityComparer.Instance);
    private DecimalMark _mark;
    private bool _isNumbered;

    private TableSet(List<Table> tables, string place, List<string> warnings) =>
        (_tables, _place, _warnings) = (tables, place, warnings);

    private Numbers? A => Find("A");

    /// <summary>Null where A is missing, or is an edge list.</summary>
    private int? States => A is { Edges: null } a ? a.Columns : null;

    private int? Inputs => Find("B") is { Edges: null } b && States > 0
        ? (b.Rows == 1 && b.Columns == States ? 1 : b.Columns)
        : null;

    /// <param name="tables">The tables.</param>
    /// <param name="place">What their lines are called.</param>
    /// <param name="warnings">Receives what was assumed.</param>
    public static List<Variable> ToVariables(List<Table> tables, string place, List<string> warnings)
    {
        if (tables.Exists(table => table.Is("A") && !table.IsUntitled))
        {
            tables = tables.FindAll(table => !table.IsUntitled);
        }

        var set = new TableSet(tables, place, warnings);
        return tables.ConvertAll(table => new Variable(table.Name, () => set.ReadNumbers(table), () => ReadText(table)));
    }

    /// <summary>A list runs down the last column or along the last row. A heading that repeats the key is dropped.</summary>
    private static string[] ReadText(Table table)
    {
        List<string[]> rows = table.ReadWords().ConvertAll(row => row.Cells.Where(cell => !cell.IsEmpty).Select(cell => cell.Label).ToArray());
        string[] words = rows.Count(row => row.Length > 1) == 1 && rows[^1].Length > 1 ? rows[^1] : [.. rows.Select(row => row[^1])];
        return words.Length > 1 && table.Is(words[0]) ? words[1..] : words;
    }

    /// <summary>Drops a row of column sums below a matrix that has one row for each state.</summary>
    private static Numbers WithoutTotals(Numbers numbers, int? states) =>
        numbers.Rows == states + 1 && numbers.RowLabels is [.. string[] labels, string last]
            && TableLayout.IsTotal(last)
            ? numbers with { Values = numbers.Values[..^numbers.Columns], Rows = labels.Length, RowLabels = labels }
            : numbers;

    /// <summary>pandas heads even one column with 0, while a lone 1 is more likely data.</summary>
    private static bool MayHaveHeader(Numbers numbers) => numbers is { Rows: > 1, RowLabels: null }
        && (numbers.Columns == 1 ? numbers[0, 0] == 0 : numbers.HasCountingFirstRow());

    private static bool HasCountingFirstColumn(Numbers numbers) => numbers is { Rows: > 1, Columns: > 1 }
        && TableLayout.Counts([.. Enumerable.Range(0, numbers.Rows).Select(row => new Cell(numbers[row, 0], null))]);

    private Numbers? Find(string key) =>
        _tables.Find(table => table.Is(key)) is Table table ? ReadNumbers(table) : null;

    private Numbers ReadNumbers(Table table)
    {
        if (!_read.TryGetValue(table, out Numbers? numbers))
        {
            numbers = table.Is("A") ? ReadA(table) : ReadOther(table);
            if (numbers.Placement is { Blanks: > 0 and int blanks })
            {
                _warnings.Add(
                    $"{table.Subject} has {blanks} blank {(blanks == 1 ? "cell" : "cells")}, read as 0, in a "
                    + $"{numbers.Rows}×{numbers.Columns} matrix.");
            }

            // Only these hold flows.
            bool isTurned = numbers.RowsAreSources
                && Array.Exists(["A", "B", "anySign", "uncertainty"], table.IsLike);
            _read[table] = numbers = isTurned ? numbers.Transposed() with { RowsAreSources = false } : numbers;
        }

        return numbers;
    }

    private Numbers ToNumbers(Table table, List<Row> rows, bool hasNumberedHeader) =>
        TableLayout.ToNumbers(table, _place, rows, hasNumberedHeader, _warnings);

    private Numbers ReadA(Table table)
    {
        (List<Row> rows, _mark) = table.ReadRows(DecimalMark.Unknown, null);
        if (EdgeList.Read(table.Subject, _place, rows) is EdgeList edges)
        {
            return new([], 0, 0) { Edges = edges };
        }

        Numbers a = ToNumbers(table, rows, hasNumberedHeader: false);
        if (a.Columns == a.Rows + 1 && HasCountingFirstColumn(a))
        {
            // In the other tables, such a column could not be told from data.
            throw new ContentException($"{table.Subject} is {a.Rows}×{a.Columns}, and its first column looks like row "
                + "numbers. Remove them from every table, or add a header whose first cell is empty.");
        }

        _isNumbered = a.Rows == a.Columns + 1 && MayHaveHeader(a);
        a = WithoutTotals(
            _isNumbered ? ToNumbers(table, rows, hasNumberedHeader: true) : a, a.Columns);
        int size = Math.Max(a.Rows, a.Columns);
        return a.Placement!.Widen(a, a.Placement, size, size);
    }

    private Numbers ReadOther(Table table)
    {
        List<Row> rows = RowsOf(table);
        if (table.Is("B") && EdgeList.Read(table.Subject, _place, rows) is EdgeList edges)
        {
            return new([], 0, 0) { Edges = edges };
        }

        Numbers numbers = ToNumbers(table, rows, hasNumberedHeader: false);
        (int? height, int? width) = ShapeOf(table);
        if (MayHaveHeader(numbers) && HasHeader(table, numbers, height))
        {
            numbers = ToNumbers(table, rows, hasNumberedHeader: true);
        }

        if (width is null && numbers.Rows >= SurelyCounting && HasCountingFirstColumn(numbers))
        {
            _warnings.Add(
                $"The first column of {table.Subject} counts the rows, but is read as data. If it is not, remove it.");
        }

        // A weight or a bound may be one number, a weight its diagonal, and G one number.
        bool isShort = height is not null && (width is null
            ? table.Is("G") && numbers.Values.Length == 1
            : Math.Min(numbers.Rows, numbers.Columns) == 1);

        // One input's column of B may be written as a row.
        bool isLaidFlat = numbers is { Rows: 1, Placement.Blanks: 0 } && numbers.Columns == height;
        numbers = table.Is("B") || table.Is("G") ? WithoutTotals(numbers, States) : numbers;
        return A?.Placement is Placement a && !(isShort || isLaidFlat || numbers.RowsAreSources)
            ? numbers.Placement!.Widen(numbers, a, height ?? OutputsBeside(table), width)
            : numbers;
    }

    /// <summary>
    /// D's first rows are usually zeros, and C's last. Left blank, they show only in the other's height.
    /// </summary>
    private int? OutputsBeside(Table table)
    {
        Numbers?[] pair = table.Is("C") || table.Is("D") ? [RawOutput("C"), RawOutput("D")] : [null];
        return pair.Contains(null) || A?.Placement is not { Blanks: > 0 } a
            ? null
            : pair.Max(numbers => numbers!.Placement!.Lines[^1] - a.Lines[0] + 1);
    }

    private Numbers? RawOutput(string key) => _tables.Find(table => table.Is(key)) is Table table
        ? ToNumbers(table, RowsOf(table), hasNumberedHeader: false)
        : null;

    private List<Row> RowsOf(Table table)
    {
        // D is often zeros and ones, whose commas say nothing about themselves.
        int? width = States is not null && table.Is("D") ? Inputs : null;
        return table.ReadRows(_mark, width).Rows;
    }

    /// <summary>The rows and columns that a table has in full, where A and B settle them.</summary>
    private (int? Rows, int? Columns) ShapeOf(Table table)
    {
        (Extent rows, Extent columns) = Array.Find(PlantKeys.All, key => table.IsLike(key.Name))?.Shape ?? default;
        return table.Is("A") ? default : (LengthOf(rows), table.Is("B") ? null : LengthOf(columns));

        int? LengthOf(Extent extent) =>
            extent switch { Extent.States => States, Extent.Inputs => Inputs, Extent.One => 1, _ => null };
    }

    /// <summary>Whether a first row that counts is pandas' header. Tables of one plant may differ in that.</summary>
    private bool HasHeader(Table table, Numbers numbers, int? height)
    {
        if (table.Is("C") || table.Is("D"))
        {
            return OutputHasHeader(table, numbers);
        }

        if (height is null)
        {
            return _isNumbered || (A is not null && numbers.Columns >= SurelyCounting && numbers[0, 0] == 0);
        }

        // Without its first row, a table of two rows may still be one number, or a diagonal.
        bool fitsBothWays = numbers.Rows == 2 && height == 2 && !table.Is("B") && numbers[0, 0] == 0;
        return fitsBothWays && (_isNumbered || numbers.Columns == 1)
            ? Doubt(table, isHeader: _isNumbered)
            : numbers.Rows == height + 1
                || (numbers.Rows == 2 && height != 2 && numbers.Placement!.Span == 2 && A!.Placement!.Blanks == 0);
    }

    /// <summary>C and D may have any number of rows, but the same.</summary>
    private bool OutputHasHeader(Table table, Numbers numbers)
    {
        Numbers? other = RawOutput(table.Is("C") ? "D" : "C");
        bool isPaired = other is { Values: not [0] };
        if (isPaired && (other!.Rows != numbers.Rows || !MayHaveHeader(other)))
        {
            return numbers.Rows == other.Rows + 1
                || (_isNumbered && MayHaveHeader(other) && numbers.Rows + 1 != other.Rows);
        }

        Numbers widest = isPaired && other!.Columns > numbers.Columns ? other : numbers;
        return _isNumbered || Doubt(table, isHeader: widest.Columns >= SurelyCounting && widest[0, 0] == 0);
    }

    private bool Doubt(Table table, bool isHeader)
    {
        _warnings.Add($"The first row of {table.Subject} counts as pandas' header does, and is read as "
            + $"{(isHeader ? "a header" : "data")}.");
        return isHeader;
    }
}
