using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Tables;

/// <summary>One CSV file or one sheet.</summary>
/// <param name="Name">Its key, such as A.</param>
/// <param name="Subject">What messages call it, such as A.csv.</param>
/// <param name="ReadRows">Gives its rows and their decimal mark, given the mark that A uses and its width where known.</param>
/// <param name="ReadWords">Gives its rows as text.</param>
internal sealed record Table(string Name, string Subject, Func<DecimalMark, int?, (List<Row> Rows, DecimalMark Mark)> ReadRows, Func<List<Row>> ReadWords)
{
    public bool Is(string key) => Name.Trim().Equals(key, StringComparison.OrdinalIgnoreCase);
}

/// <summary>Tables that were saved together. A is square, so it shows the habits of whatever wrote them all.</summary>
internal sealed class TableSet
{
    private static readonly string[] TotalWords = ["total", "sum", "Σ"];

    private readonly string _place;
    private readonly Table? _a, _b;
    private readonly Lazy<(Numbers? A, DecimalMark Mark, double? HeaderStart)> _habits;

    private TableSet(List<Table> tables, string place)
    {
        (_a, _b, _place) = (tables.Find(table => table.Is("A")), tables.Find(table => table.Is("B")), place);
        _habits = new(ReadHabits);
    }

    /// <param name="tables">The tables.</param>
    /// <param name="place">What their lines are called.</param>
    public static List<Variable> ToVariables(List<Table> tables, string place)
    {
        var set = new TableSet(tables, place);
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
    private static Numbers WithoutTotals(Numbers numbers, int states) =>
        numbers.Rows == states + 1 && numbers.RowLabels is [.. string[] labels, string last] && TotalWords.Any(word => last.Contains(word, StringComparison.OrdinalIgnoreCase))
            ? numbers with { Values = numbers.Values[..^numbers.Columns], Rows = states, RowLabels = labels }
            : numbers;

    private Numbers ReadNumbers(Table table)
    {
        (Numbers? a, DecimalMark mark, double? headerStart) = _habits.Value;
        if (a is not null && ReferenceEquals(table, _a))
        {
            return WithoutTotals(a, a.Columns);
        }

        // D is often zeros and ones, whose commas say nothing about themselves.
        int? width = table.Is("D") && a is { Edges: null } && _b is not null ? ReadNumbers(_b).Values.Length / a.Columns : null;
        List<Row> rows = table.ReadRows(mark, width).Rows;
        if (table.Is("B") && EdgeList.Read(table.Subject, _place, rows) is EdgeList edges)
        {
            return new([], 0, 0) { Edges = edges };
        }

        Numbers numbers = TableLayout.ToNumbers(table.Subject, _place, rows, headerStart);
        return a is { Edges: null } && (table.Is("B") || table.Is("G")) ? WithoutTotals(numbers, a.Columns) : numbers;
    }

    private (Numbers? A, DecimalMark Mark, double? HeaderStart) ReadHabits()
    {
        if (_a is null)
        {
            return (null, DecimalMark.Unknown, null);
        }

        (List<Row> rows, DecimalMark mark) = _a.ReadRows(DecimalMark.Unknown, null);
        if (EdgeList.Read(_a.Subject, _place, rows) is EdgeList edges)
        {
            return (new([], 0, 0) { Edges = edges }, mark, null);
        }

        Numbers a = TableLayout.ToNumbers(_a.Subject, _place, rows, headerStart: null);
        if (a.Columns == a.Rows + 1 && a.Rows > 1 && TableLayout.Counts([.. Enumerable.Range(0, a.Rows).Select(row => new Cell(a[row, 0], null))]))
        {
            // In the other tables, such a column could not be told from data.
            throw new ContentException($"{_a.Subject} is {a.Rows}×{a.Columns}, and its first column looks like row numbers. Remove them from every table, or add a header whose first cell is empty.");
        }

        bool isNumbered = a.Rows == a.Columns + 1 && a.HasCountingFirstRow();
        return isNumbered ? (TableLayout.ToNumbers(_a.Subject, _place, rows, a[0, 0]), mark, a[0, 0]) : (a, mark, null);
    }
}
