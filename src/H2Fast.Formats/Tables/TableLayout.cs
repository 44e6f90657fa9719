using H2Fast.Formats.Reading;
using H2Fast.Formats.Workbooks;

namespace H2Fast.Formats.Tables;

/// <summary>
/// Finds the matrix in a table: below any titles and a header, to the right of any row labels, above any notes. A row
/// that could be data is never dropped, so a doubtful one ends in a message.
/// </summary>
internal sealed class TableLayout
{
    private static readonly string[] IndexHeadings = ["#", "index", "id", "no", "no.", "row", "state", "compartment", "name"];

    private static readonly string[] TotalWords = ["total", "sum", "Σ"];

    private readonly string _subject, _place;
    private readonly List<Row> _rows;
    private Row? _header;
    private string[]? _labelsOnTheRight;
    private string[][] _titles = [];
    private string? _corner;
    private string _sideCaption = "";

    // The last line above the matrix that holds anything, and the empty columns to its left.
    private int _origin, _margin;

    private TableLayout(string subject, string place, List<Row> rows) => (_subject, _place, _rows) = (subject, place, [.. rows]);

    /// <param name="table">The table.</param>
    /// <param name="place">What its lines are called.</param>
    /// <param name="rows">Its rows.</param>
    /// <param name="hasNumberedHeader">Whether its first row of numbers is known to be a header.</param>
    /// <param name="warnings">Receives what was assumed.</param>
    public static Numbers ToNumbers(
        Table table, string place, List<Row> rows, bool hasNumberedHeader, List<string> warnings)
    {
        var layout = new TableLayout(table.Subject, place, rows) { _origin = table.Origin };
        layout.CheckFormulas();
        layout.DropSurroundings();
        if (layout._sideCaption.Length > 0 && !Orientation.IsCaption(layout._sideCaption))
        {
            warnings.Add(layout.NoteWarning(layout._sideCaption));
        }

        if (hasNumberedHeader)
        {
            layout.DropTopRow();
        }

        layout.TakeHeaderWithNumbers();
        layout.DropUnheadedNotes(warnings);
        layout.TakeColumnsOfNotes();
        return layout.ReadBody();
    }

    public static bool IsTotal(string label) =>
        TotalWords.Any(word => label.Contains(word, StringComparison.OrdinalIgnoreCase));

    /// <summary>Whether the cells are 0, 1, 2… or 1, 2, 3….</summary>
    public static bool Counts(IReadOnlyList<Cell> cells) =>
        cells is [{ Number: 0 or 1 } first, ..] && cells.Index().All(cell => cell.Item.IsNumber && cell.Item.Number == first.Number + cell.Index);

    private static int Margin(Row row) => Array.FindIndex(row.Cells, cell => !cell.IsEmpty);

    private static bool IsData(Row row) => row.HasNumber || row.Cells[Margin(row)..] is [{ IsBrokenNumber: true }];

    private static int CountDates(Row row) => row.Cells.Count(cell => cell.Text == Sheet.Date);

    private static bool IsIndexHeading(Cell cell) => IndexHeadings.Contains(cell.Label, StringComparer.OrdinalIgnoreCase);

    public static bool IsUnits(Row row) => row.Cells.All(cell => cell.Text is "" or "-" or ['(' or '[', ..]);

    /// <summary>For labels that are 0, 1, 2… or 1, 2, 3… in another order: where each is. Otherwise null.</summary>
    private static int[]? CountingOrder(Cell[]? labels)
    {
        int[]? order =
            labels is null ? null : [.. Enumerable.Range(0, labels.Length).OrderBy(index => labels[index].Number)];
        return order is not null && !Counts(labels!) && Counts(Array.ConvertAll(order, index => labels![index]))
            ? order
            : null;
    }

    /// <summary>A whole row of them would pass for a note, so they are refused anywhere but among the totals.</summary>
    private void CheckFormulas()
    {
        foreach (Row row
            in _rows.Where(row => !(row.Cells[Margin(row)] is { IsText: true } label && IsTotal(label.Label))))
        {
            if (Array.FindIndex(row.Cells, cell => cell.Text == Sheet.FailedFormula) is >= 0 and int column)
            {
                throw new ContentException(
                    $"{_subject}, {_place} {row.Line}, column {column + 1}, holds a formula that failed or was never "
                    + $"calculated. {Sheet.Recalculate}");
            }
        }
    }

    private void DropTopRow()
    {
        _origin = _rows[0].Line;
        _rows.RemoveAt(0);
    }

    private void DropSurroundings()
    {
        int last = _rows.FindLastIndex(row => row.HasNumber);
        if (last < 0 && _rows.Exists(row => CountDates(row) > 0))
        {
            throw new ContentException($"{_subject} holds a date, and no numbers. {Sheet.Retype}");
        }

        if (last < 0)
        {
            throw new ContentException($"{_subject} holds no numbers{(_rows.Count > 0 ? $": it starts with {ContentException.Quote(_rows[0].Cells[Margin(_rows[0])].Label)}" : "")}.");
        }

        // In a single column, a lone date or mistyped number cannot be told from a title or a note.
        int width = _rows.Where(row => row.HasNumber).Max(row => row.Cells.Length - Margin(row));
        Func<Row, bool> isData = width == 1
            ? IsData
            : row => row.HasNumber || (CountDates(row) > 1 && row.Cells.Length - Margin(row) == width);
        last = _rows.FindLastIndex(row => isData(row));
        _rows.RemoveRange(last + 1, _rows.Count - last - 1);

        int first = _rows.FindIndex(row => isData(row) && !IsTitleWithNumber(row, width));

        // A lone word between the header and the numbers labels a row that is all blank.
        Row[] above = [.. _rows.Take(first).Where(row => !row.HasNumber && !IsUnits(row))];
        _header = above.LastOrDefault(row => row.Cells.Length > 1) is Row wide && above.Length > 1
            && wide.Cells.Length >= width
            ? wide
            : above.LastOrDefault();
        _titles = [.. above.Where(row => row != _header || row.Cells.Count(cell => cell.IsText) == 1)
            .Select(row => row.Cells.Where(cell => cell.IsText).Select(cell => cell.Label).ToArray())];
        _origin = first > 0 ? _rows[first - 1].Line : _origin;
        _rows.RemoveRange(0, first);

        int margin = _rows.Min(Margin);
        margin = _margin = HoldsCaptions(margin) ? margin + 1 : margin;
        if (margin > 0)
        {
            // A caption may be merged with the header's row too.
            IEnumerable<Row> beside = _header?.Cells.Length > margin ? _rows.Prepend(_header) : _rows;
            _sideCaption = string.Join(
                ' ', beside.SelectMany(row => row.Cells.Take(margin)).Select(cell => cell.Label)).Trim();
            _header = _header is null || _header.Cells.Length <= margin ? null : _header with { Cells = _header.Cells[margin..] };
            Keep(cells => cells[margin..], dropped: margin);
        }
    }

    /// <summary>A caption that is merged down several rows fills one cell, to the left of their labels.</summary>
    private bool HoldsCaptions(int column)
    {
        Cell[] filled = [.. _rows.Select(row => row[column]).Where(cell => !cell.IsEmpty)];
        bool isBesideLabels = _rows.TrueForAll(row => row[column + 1] is { IsText: true, IsBrokenNumber: false });
        return filled.Length < _rows.Count && filled.All(cell => cell.IsText)
            && (isBesideLabels || (filled is [Cell only] && Orientation.IsCaption(only.Label)));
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
            ? !matrixHasLabels
                || _rows.Exists(later => later.Line > row.Line && later is { HasNumber: false, Cells.Length: > 1 })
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
        bool areShuffled = names.Length > 1 && names.Length == labels.Length && names.ToHashSet().SetEquals(labels)
            && names.Distinct().Count() == names.Length
            && names.All(name => double.IsInteger(name.Number) && !name.IsEmpty);
        if ((names.Length > 1 && names.SequenceEqual(labels)) || areShuffled
            || (Counts(names) && Counts(labels) && (names.Length > 1 || corner.IsEmpty))
            || (corner.IsEmpty && labelsAreText))
        {
            _corner = corner.Label;
            _header = top with { Cells = [Cell.Empty, .. names] };
            DropTopRow();
        }
    }

    /// <summary>Words to the right of the numbers and the header could be a slip, so they get a warning.</summary>
    private void DropUnheadedNotes(List<string> warnings)
    {
        int width = Math.Max(NumbersWidth(), _header?.Cells.Length ?? 0);
        Cell[] notes = [.. _rows.SelectMany(row => row.Cells.Skip(width)).Where(cell => cell.IsText)];

        // A word on every row may be the rows' labels, which would give their order.
        bool mayBeLabels = _rows.Count > 1
            && _rows.TrueForAll(row => !row[0].IsText && row[width].IsText && !row[width].Label.Contains(' '));
        if (notes.Length > 0 && !mayBeLabels && !notes.Any(note => note.IsBrokenNumber))
        {
            warnings.Add(NoteWarning(notes[0].Label));
            Keep(cells => [.. cells.Take(width)]);
        }
    }

    private string NoteWarning(string note) =>
        $"{_subject} has {ContentException.Quote(note)} beside it, which is taken as a note.";

    private int NumbersWidth() => _rows.Max(row => Array.FindLastIndex(row.Cells, cell => cell.IsNumber)) + 1;

    /// <summary>Headed columns of words to the right of the numbers are notes, or else the row labels.</summary>
    private void TakeColumnsOfNotes()
    {
        int width = NumbersWidth();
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

    private void Keep(Func<Cell[], Cell[]> part, int dropped = 0)
    {
        for (int index = 0; index < _rows.Count; index++)
        {
            Row row = _rows[index];
            _rows[index] = row with
            {
                Cells = part(row.Cells),
                Width = row.Width == int.MaxValue ? row.Width : row.Width - dropped,
            };
        }
    }

    private bool HasLabels()
    {
        Cell[] firsts = [.. _rows.Select(row => row.Cells[0])];
        if (_rows.TrueForAll(row => row.Cells.Length == 1))
        {
            return false;
        }

        if (_header?.Cells is [Cell corner, _, ..] && _header.Cells.Length >= _rows[0].Cells.Length
            && _header.Cells.Length <= _rows.Max(row => Math.Max(row.Width, row.Cells.Length))
            && (corner.IsEmpty || (Counts(firsts) && firsts.Length > 1
                && (IsIndexHeading(corner) || Orientation.IsCorner(corner.Label)))))
        {
            return true;
        }

        return firsts.All(cell => cell.IsText) && firsts is not [{ IsBrokenNumber: true }];
    }

    private Numbers ReadBody()
    {
        int skip = HasLabels() ? 1 : 0, columns = CountColumns(skip), blanks = 0;
        Limits.CheckShape(_subject, _rows.Count, columns);
        double[] values = new double[_rows.Count * columns];
        for (int index = 0; index < _rows.Count; index++)
        {
            Row row = _rows[index];
            CheckRow(row, index, skip, columns);
            for (int column = 0; column < columns; column++)
            {
                values[(index * columns) + column] = row[skip + column].Number;
                blanks += row[skip + column].IsEmpty ? 1 : 0;
            }
        }

        // Some programs write no corner cell above the row labels.
        bool hasCorner = skip == 1 && _header?.Cells.Length == columns + 1;
        Cell[]? names = hasCorner ? _header!.Cells[1..] : _header?.Cells.Length == columns ? _header.Cells : null;
        Cell[]? labels = skip == 1 ? [.. _rows.Select(row => row.Cells[0])] : null;
        (int[]? rowOrder, int[]? columnOrder) = (CountingOrder(labels), CountingOrder(names));
        Numbers numbers = new(values, _rows.Count, columns)
        {
            IsLooseVector = _rows.Count == 1 || columns == 1,
            RowLabels = rowOrder is null ? Labels(labels) ?? _labelsOnTheRight : null,
            ColumnLabels = columnOrder is null ? Labels(names) : null,
            Placement =
                new([.. _rows.Select(row => row.Line - _origin)], _margin, blanks, _rows[0].Width == int.MaxValue),
        };
        string corner = _corner ?? (hasCorner ? _header!.Cells[0].Label : "");
        return Orientation.Apply(numbers.Reordered(rowOrder, columnOrder), corner, _sideCaption, _titles);
    }

    /// <summary>
    /// Where cells are left blank, the longest row has them all, or else the header. Otherwise the first row does.
    /// </summary>
    private int CountColumns(int skip)
    {
        int longest = _rows.Max(row => row.Cells.Length);
        int room = _rows.Min(row => Math.Max(row.Width, row.Cells.Length));
        bool hasBlanks = _rows.Exists(row => row.Cells.Length < longest || row.Cells.Contains(Cell.Empty));
        int headed = hasBlanks && _header?.Cells.Length <= room && skip == 1 ? _header.Cells.Length : 0;
        return (longest <= room ? Math.Max(longest, headed) : _rows[0].Cells.Length) - skip;
    }

    private static string[]? Labels(Cell[]? cells) =>
        cells is null || Counts(cells) || cells.Any(cell => cell.IsEmpty) ? null : Array.ConvertAll(cells, cell => cell.Label);

    private void CheckRow(Row row, int index, int skip, int columns)
    {
        string Where() => $"{_subject}, row {index + 1}{(row.Line == index + 1 ? "" : $" ({_place} {row.Line})")},";

        if (Array.FindIndex(row.Cells, skip, cell => cell.IsText) is >= 0 and int fault)
        {
            throw new ContentException(row.Cells[fault].Text == Sheet.Date
                ? $"{Where()} column {fault - skip + 1}, is a date, not a number. {Sheet.Retype}"
                : $"{Where()} column {fault - skip + 1}, is {ContentException.Quote(row.Cells[fault].Text!)}, not a "
                    + "number.");
        }

        // A row that is short of separators is more likely cut off than blank.
        int length = row.Cells.Length - skip;
        if (length > columns || Math.Max(row.Width - skip, length) < columns)
        {
            throw new ContentException(
                $"{Where()} has {length} {(length == 1 ? "entry" : "entries")}, but row 1 has {columns}.");
        }
    }
}
