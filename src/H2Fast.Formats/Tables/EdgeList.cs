using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Tables;

/// <summary>One row of an edge list.</summary>
/// <param name="Line">Its line in the file or row in the sheet.</param>
/// <param name="From">The compartment or input that it leaves.</param>
/// <param name="To">The compartment that it enters; empty for a leak.</param>
/// <param name="Rate">The share of the source that it carries, in a step or in a unit of time.</param>
internal readonly record struct Edge(int Line, Cell From, Cell To, double Rate);

/// <summary>A table with a row for each flow. Its header says which column is which.</summary>
/// <param name="Subject">The table's name, such as A.csv.</param>
/// <param name="Place">What its lines are called.</param>
/// <param name="Edges">Its rows.</param>
internal sealed record EdgeList(string Subject, string Place, List<Edge> Edges)
{
    private static readonly string[] FromWords = ["from", "source", "src", "origin", "donor", "upstream", "input"];

    private static readonly string[] ToWords =
        ["to", "target", "destination", "dest", "dst", "sink", "recipient", "receiver", "downstream"];

    private static readonly string[] RateWords =
        ["rate", "weight", "flow", "value", "share", "fraction", "coefficient", "probability", "gain", "k"];

    private static readonly string[] Nouns = ["", "node", "id", "compartment", "state", "reach", "name"];

    /// <summary>Compartments may be called source and target too, so those words need a heading for the rate.</summary>
    public static bool IsHeader(Row row) => row.Cells.Length >= 3
        && ((ColumnOf(row, ["from"]) >= 0 && ColumnOf(row, ["to"]) >= 0)
            || (ColumnOf(row, FromWords) >= 0 && ColumnOf(row, ToWords) >= 0 && ColumnOf(row, RateWords) >= 0));

    /// <summary>
    /// Three headings and at most a unit, which tells a header from a sentence such as "from row to column".
    /// </summary>
    public static bool IsBareHeader(Row row) =>
        IsHeader(row) && ColumnOf(row, RateWords) >= 0 && row.Cells.Count(cell => !cell.IsEmpty) <= 4;

    /// <summary>Whether the cells from this column up to the next empty one are a header.</summary>
    public static bool HasHeaderAt(Row row, int column) => IsHeader(RunAt(row, column));

    /// <summary>Whether a list begins at this cell, with its header or with two flows between names.</summary>
    public static bool StartsAt(List<Row> rows, int row, int column) => HasHeaderAt(rows[row], column)
        || (row + 1 < rows.Count && rows[row..(row + 2)].TrueForAll(next => IsNamedEdge(RunAt(next, column))));

    /// <summary>Null if the table is not an edge list.</summary>
    public static EdgeList? Read(string subject, string place, List<Row> rows)
    {
        int header = rows.TakeWhile(row => !row.HasNumber || row.Cells.Length < 3).ToList().FindIndex(IsHeader);
        if (header < 0)
        {
            // Without a header, only names in both of the first columns tell it from a matrix.
            return rows.Count > 0 && rows.TrueForAll(IsNamedEdge) && rows.Exists(row => row.Cells[1].IsText)
                ? new(
                    subject,
                    place,
                    rows.ConvertAll(row => new Edge(row.Line, row.Cells[0], row.Cells[1], row.Cells[2].Number)))
                : null;
        }

        EdgeList list = new(subject, place, []);
        (int from, int to) = (ColumnOf(rows[header], FromWords), ColumnOf(rows[header], ToWords));
        int rate = list.RateColumn(rows[header], from, to);
        foreach (Row row in rows.Skip(header + 1).Where(row => !IsNote(row)))
        {
            if (row.Cells.Skip(rows[header].Cells.Length).Any(cell => cell.IsNumber || cell.IsBrokenNumber))
            {
                throw list.Fault(row.Line, "there are more cells than headings");
            }

            list.Edges.Add(row[from].IsEmpty ? throw list.Fault(row.Line, "the flow has no source")
                : !row[rate].IsNumber ? throw list.Fault(
                    row.Line, $"the rate {ContentException.Quote(row[rate].Label)} is not a number")
                : new(row.Line, row[from], row[to], row[rate].Number));
        }

        return list;
    }

    public ContentException Fault(int line, string cause) => new($"{Subject}, {Place} {line}: {cause}.");

    private static Row RunAt(Row row, int column) =>
        row with { Cells = [.. row.Cells.Skip(column).TakeWhile(cell => !cell.IsEmpty)] };

    private static bool IsNamedEdge(Row row) =>
        row.Cells is [{ IsText: true }, { IsNumber: false, IsBrokenNumber: false }, { IsNumber: true }];

    /// <summary>A sentence on its own, or a row of units.</summary>
    private static bool IsNote(Row row) =>
        row.Cells is [{ Text: string text }] ? text.Count(' ') > 1 : !row.HasNumber && TableLayout.IsUnits(row);

    /// <summary>A heading's letters in lower case, without a unit in brackets.</summary>
    private static string Word(Cell heading) =>
        string.Concat(heading.Label.TakeWhile(letter => letter is not ('(' or '[')).Where(char.IsLetterOrDigit))
            .ToLowerInvariant();

    private static int ColumnOf(Row row, string[] words) => Array.FindIndex(
        row.Cells,
        cell =>
            cell.IsText && Word(cell) is var heading && words.Any(word => Nouns.Any(noun => heading == word + noun)));

    private int RateColumn(Row header, int from, int to)
    {
        int[] others = [.. Enumerable.Range(0, header.Cells.Length).Where(column => column != from && column != to)];
        others = Array.FindAll(others, column => !header.Cells[column].IsEmpty);
        int[] named = Array.FindAll(others, column => Word(header.Cells[column]) == "rate");
        named =
            named.Length > 0 ? named : Array.FindAll(others, column => RateWords.Contains(Word(header.Cells[column])));
        return (named.Length > 0 ? named : others) is [int only]
            ? only
            : throw Fault(header.Line, "an edge list needs one column headed rate");
    }
}
