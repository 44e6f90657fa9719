using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Tables;

/// <summary>
/// Finds the matrix in a table: below any titles and a header, to the right of any row labels, above any notes. A row
/// that could be data is never dropped, so a doubtful one ends in a message.
/// </summary>
internal sealed class TableLayout
{
    private static readonly string[] IndexHeadings = ["#", "index", "id", "no", "no.", "row", "state", "compartment", "name"];

    private readonly string _subject, _place;
    private readonly List<Row> _rows;
    private Row? _header;
    private string[]? _labelsOnTheRight;

    private TableLayout(string subject, string place, List<Row> rows) => (_subject, _place, _rows) = (subject, place, [.. rows]);

    /// <param name="subject">The table's name, such as A.csv.</param>
    /// <param name="place">What its lines are called.</param>
    /// <param name="rows">Its rows.</param>
    /// <param name="headerStart">0 or 1, where a first row that counts up from it is known to be a header.</param>
    public static Numbers ToNumbers(string subject, string place, List<Row> rows, double? headerStart)
    {
        var layout = new TableLayout(subject, place, rows);
        layout.DropSurroundings();

        // pandas heads even one column with 0, while a lone 1 is more likely data.
        if (layout._rows is [{ Cells: ([{ Number: 0 }] or [_, _, ..]) and var top }, _, ..] && top[0].Number == headerStart && Counts(top))
        {
            layout._rows.RemoveAt(0);
        }

        layout.TakeHeaderWithNumbers();
        layout.TakeColumnsOfNotes();
        return layout.ReadBody();
    }

    /// <summary>Whether the cells are 0, 1, 2… or 1, 2, 3….</summary>
    public static bool Counts(IReadOnlyList<Cell> cells) =>
        cells is [{ Number: 0 or 1 } first, ..] && cells.Index().All(cell => cell.Item.IsNumber && cell.Item.Number == first.Number + cell.Index);

    private static int Margin(Row row) => Array.FindIndex(row.Cells, cell => !cell.IsEmpty);

    private static bool IsData(Row row) => row.HasNumber || row.Cells[Margin(row)..] is [{ IsBrokenNumber: true }];

    private static bool IsIndexHeading(Cell cell) => IndexHeadings.Contains(cell.Label, StringComparer.OrdinalIgnoreCase);

    public static bool IsUnits(Row row) => row.Cells.All(cell => cell.Text is "" or "-" or ['(' or '[', ..]);

    private void DropSurroundings()
    {
        int last = _rows.FindLastIndex(row => row.HasNumber);
        if (last < 0)
        {
            throw new ContentException($"{_subject} holds no numbers{(_rows.Count > 0 ? $": it starts with {ContentException.Quote(_rows[0].Cells[Margin(_rows[0])].Label)}" : "")}.");
        }

        // In a single column, a lone date or mistyped number cannot be told from a title or a note.
        int width = _rows.Where(row => row.HasNumber).Max(row => row.Cells.Length - Margin(row));
        Func<Row, bool> isData = width == 1 ? IsData : row => row.HasNumber;
        last = _rows.FindLastIndex(row => isData(row));
        _rows.RemoveRange(last + 1, _rows.Count - last - 1);

        int first = _rows.FindIndex(row => isData(row) && !IsTitleWithNumber(row, width));
        _header = _rows.Take(first).LastOrDefault(row => !row.HasNumber && !IsUnits(row));
        _rows.RemoveRange(0, first);
        int margin = _rows.Min(Margin);
        if (margin > 0)
        {
            _header = _header is null || _header.Cells.Length <= margin ? null : _header with { Cells = _header.Cells[margin..] };
            Keep(cells => cells[margin..]);
        }
    }

    /// <summary>Whether a line such as "Exported, 2024" cannot be the matrix's first row.</summary>
    private bool IsTitleWithNumber(Row row, int width)
    {
        Cell start = row.Cells[Margin(row)];
        if (!row.HasNumber || !start.IsText || start.IsBrokenNumber)
        {
            return false;
        }

        bool matrixHasLabels = _rows[^1].Cells[Margin(_rows[^1])].IsText;
        return row.Cells.Length - Margin(row) < width
            ? !matrixHasLabels || _rows.Exists(later => later.Line > row.Line && !later.HasNumber)
            : width == 2 && !matrixHasLabels && !start.Label.Any(char.IsDigit) && _rows.Count(later => later.Line > row.Line && later.HasNumber) > 1;
    }

    /// <summary>A header whose names are numbers gives itself away by counting, or by repeating the row labels.</summary>
    private void TakeHeaderWithNumbers()
    {
        if (_rows is not [{ Cells: [{ IsNumber: false } corner, _, ..] } top, _, ..])
        {
            return;
        }

        Cell[] names = top.Cells[1..], labels = [.. _rows.Skip(1).Select(row => row.Cells[0])];
        bool labelsAreText = labels.All(label => label.IsText);
        if ((names.Length > 1 && names.SequenceEqual(labels)) || (Counts(names) && Counts(labels) && (names.Length > 1 || corner.IsEmpty)) || (corner.IsEmpty && labelsAreText))
        {
            _header = top with { Cells = [Cell.Empty, .. names] };
            _rows.RemoveAt(0);
        }
    }

    /// <summary>Headed columns of words to the right of the numbers are notes, or else the row labels.</summary>
    private void TakeColumnsOfNotes()
    {
        int width = _rows.Max(row => Array.FindLastIndex(row.Cells, cell => cell.IsNumber)) + 1;
        if (_rows.Count == 1 || _header is null || _header.Cells.Length <= width || _rows.TrueForAll(row => row.Cells.Length <= width)
            || _rows.Exists(row => row.Cells.Length > _header.Cells.Length || row.Cells.Skip(width).Any(cell => cell.IsBrokenNumber)))
        {
            return;
        }

        string[]? words = Labels([.. _rows.Select(row => row.Cells.Length > width ? row.Cells[width] : Cell.Empty)]);
        bool areLabels = words is not null && (IsIndexHeading(_header.Cells[width]) || words.All(word => _header.Cells.Any(cell => cell.Label == word)));
        _labelsOnTheRight = areLabels ? words : null;
        _header = _header with { Cells = _header.Cells[..width] };
        Keep(cells => [.. cells.Take(width)]);
    }

    private void Keep(Func<Cell[], Cell[]> part)
    {
        for (int index = 0; index < _rows.Count; index++)
        {
            _rows[index] = _rows[index] with { Cells = part(_rows[index].Cells) };
        }
    }

    private bool HasLabels()
    {
        Cell[] firsts = [.. _rows.Select(row => row.Cells[0])];
        if (_rows.TrueForAll(row => row.Cells.Length == 1))
        {
            return false;
        }

        if (_header?.Cells is [Cell corner, _, ..] && _header.Cells.Length == _rows[0].Cells.Length
            && (corner.IsEmpty || (Counts(firsts) && firsts.Length > 1 && IsIndexHeading(corner))))
        {
            return true;
        }

        return firsts.All(cell => cell.IsText) && firsts is not [{ IsBrokenNumber: true }];
    }

    private Numbers ReadBody()
    {
        int skip = HasLabels() ? 1 : 0, columns = _rows[0].Cells.Length - skip;
        Limits.CheckShape(_subject, _rows.Count, columns);
        for (int index = 0; index < _rows.Count; index++)
        {
            CheckRow(_rows[index], index, skip, columns);
        }

        double[] values = new double[_rows.Count * columns];
        for (int index = 0; index < values.Length; index++)
        {
            values[index] = _rows[index / columns].Cells[skip + (index % columns)].Number;
        }

        // Some programs write no corner cell above the row labels.
        Cell[]? names = _header?.Cells.Length == columns + skip ? _header.Cells[skip..] : _header?.Cells.Length == columns ? _header.Cells : null;
        return new Numbers(values, _rows.Count, columns)
        {
            IsLooseVector = _rows.Count == 1 || columns == 1,
            RowLabels = skip == 1 ? Labels([.. _rows.Select(row => row.Cells[0])]) : _labelsOnTheRight,
            ColumnLabels = Labels(names),
        };
    }

    private static string[]? Labels(Cell[]? cells) =>
        cells is null || Counts(cells) || cells.Any(cell => cell.IsEmpty) ? null : Array.ConvertAll(cells, cell => cell.Label);

    private void CheckRow(Row row, int index, int skip, int columns)
    {
        string where = $"{_subject}, row {index + 1}{(row.Line == index + 1 ? "" : $" ({_place} {row.Line})")},";
        int fault = Array.FindIndex(row.Cells, skip, cell => !cell.IsNumber);
        if (fault >= 0)
        {
            throw new ContentException(row.Cells[fault].IsEmpty
                ? $"{where} column {fault - skip + 1}, has no value: it is empty, or its formula failed. Write 0 for zero."
                : $"{where} column {fault - skip + 1}, is {ContentException.Quote(row.Cells[fault].Text!)}, not a number.");
        }

        if (row.Cells.Length - skip is int length && length != columns)
        {
            throw new ContentException($"{where} has {length} {(length == 1 ? "entry" : "entries")}, but row 1 has {columns}.");
        }
    }
}
