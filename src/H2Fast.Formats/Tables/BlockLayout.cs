using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Tables;

/// <summary>
/// Splits one table into blocks, above or beside each other. Each has its key above it, to its left or in its corner.
/// A compartment may well be called A or R, so a key is a label only where it cannot be a name.
/// </summary>
internal sealed class BlockLayout
{
    // No plant has more, and each cut looks at every label.
    private const int MostLabels = 100;

    private readonly Table _whole;
    private readonly List<Row> _rows;
    private readonly DecimalMark _mark;
    private readonly bool _hasScenarios;
    private readonly List<Table> _blocks = [];

    private BlockLayout(Table whole)
    {
        _whole = whole;
        (_rows, _mark) = whole.ReadRows(DecimalMark.Unknown, null);
        _hasScenarios = _rows.Exists(
            row => Array.Exists(row.Cells, cell => cell.IsText && TableNames.KeyOf(cell.Label) == "scenarios"));
    }

    /// <summary>Empty if it has no labels.</summary>
    public static List<Table> Split(Table whole)
    {
        BlockLayout layout = new(whole);
        if (layout.FindLabels() is { Count: > 0 and <= MostLabels } labels)
        {
            layout.Cut(new(0, layout._rows.Count, 0, int.MaxValue), labels);
        }

        return layout._blocks;
    }

    private string? KeyOf(Cell cell) => !cell.IsText ? null
        : TableNames.KeyOf(cell.Label)
            ?? (_hasScenarios && TableNames.ScenarioKeyOf(cell.Label) is not null ? cell.Label.Trim() : null);

    /// <summary>Empty unless the row is on the very next line.</summary>
    private Cell Beside(int row, int step, int column) =>
        row + step >= 0 && row + step < _rows.Count && _rows[row + step].Line == _rows[row].Line + step
            ? _rows[row + step][column]
            : Cell.Empty;

    private List<Label> FindLabels()
    {
        List<Label> labels = [];
        HashSet<(int Row, int Column)> headed = [];
        for (int row = 0; row < _rows.Count && labels.Count <= MostLabels; row++)
        {
            Cell[] cells = _rows[row].Cells;
            for (int column = 0; column < cells.Length; column++)
            {
                if (!cells[column].IsText
                    || (column > 0 && cells[column - 1].IsText && !FollowsNarrowBlock(row, column, labels)))
                {
                    continue;
                }

                // Text just under a label, or under its names, is a header or a row's name.
                bool startsNumbers = _rows[row][column + 1].IsNumber;
                bool isUnder = row > 0 && _rows[row - 1].Line + 1 == _rows[row].Line
                    && Enumerable.Range(column - 1, 3).Any(above => headed.Contains((row - 1, above)));
                if (isUnder && !StartsNextBlock(row, column, labels))
                {
                    headed.Add((row, column));
                }
                else if (NameAt(row, column, labels) is string name)
                {
                    labels.Add(new(name, row, column));
                    bool hasValue = startsNumbers || (_rows[row][column + 1].IsText && name.Length > 2);
                    headed.UnionWith(hasValue ? [] : [(row, column)]);
                }
                else if (StartsUntitledEdges(row, column, labels))
                {
                    labels.Add(new("A", row, column, IsImplied: true));
                    headed.Add((row, column));
                }
            }
        }

        return labels;
    }

    /// <summary>A label that has had no numbers yet is the list's own, further up.</summary>
    private bool StartsUntitledEdges(int row, int column, List<Label> earlier) =>
        EdgeList.StartsAt(_rows, row, column) && !earlier.Exists(label => label.Name == "A")
        && !(earlier is [.., { Name: "B" } last] && last.Row < row
            && !_rows[last.Row..row].Exists(between => between.HasNumber));

    /// <summary>A row's name has numbers beside it, and a header has none between it and its label.</summary>
    private bool StartsNextBlock(int row, int column, List<Label> earlier) => _rows[row][column + 1] switch
    {
        { IsNumber: true } => false,
        { IsText: true } => (KeyOf(_rows[row][column]) is not (null or "load" or "target")
                || EdgeList.HasHeaderAt(_rows[row], column))
            && earlier is [.., Label last] && _rows[last.Row..row].Exists(between => between.HasNumber)
            && !FollowsFlow(row, column),
        _ => Beside(row, -1, column + 1).IsNumber,
    };

    /// <summary>Whether it and the row above are flows, as where a compartment is named B.</summary>
    private bool FollowsFlow(int row, int column) => _rows[row][column + 2].IsNumber
        && Beside(row, -1, column + 2).IsNumber && !Beside(row, -1, column + 1).IsNumber;

    /// <summary>Whether the cell to the left labels a block of one column.</summary>
    private bool FollowsNarrowBlock(int row, int column, List<Label> earlier) =>
        earlier is [.., Label last] && (last.Row, last.Column) == (row, column - 1)
        && Beside(row, 1, column - 1).IsNumber && Beside(row, 1, column).IsNumber;

    private string? NameAt(int row, int column, List<Label> earlier)
    {
        Cell cell = _rows[row][column];
        if (KeyOf(cell) is string key)
        {
            // It may be repeated beside each row.
            return KeyOf(Beside(row, -1, column)) == key && Beside(row, -1, column + 1).IsNumber ? null : key;
        }

        // Another title in a row of labels heads a block too, which must not run into its neighbour.
        bool isBesideLabel = earlier is [.., Label last] && last.Row == row && !_rows[row].HasNumber;
        return isBesideLabel && _rows[row][column + 1].IsEmpty && Beside(row, 1, column).IsNumber
            && Beside(row, 1, column - 1).IsEmpty
            ? cell.Label
            : null;
    }

    /// <summary>A cut along an empty line or column is the surest, so those are tried first.</summary>
    private void Cut(Region region, List<Label> labels)
    {
        if (labels is [Label only])
        {
            _blocks.Add(ToTable(region, only));
            return;
        }

        (int top, int left) = (labels.Min(label => label.Row), labels.Min(label => label.Column));
        Label[] lower = [.. labels.Where(label => label.Row > top)];
        Label[] further = [.. labels.Where(label => label.Column > left).OrderBy(label => label.Column)];
        int? row = Array.Find(lower, label => IsUnderGap(region, label.Row))?.Row;
        int? column = row is null ? Array.Find(further, label => IsGutter(region, label.Column - 1))?.Column : null;
        row ??= column is null ? Array.Find(lower, label => label.Column == left)?.Row : null;
        if (row is int cut)
        {
            Cut(region with { Bottom = cut }, labels.FindAll(label => label.Row < cut));
            Cut(region with { Top = cut }, labels.FindAll(label => label.Row >= cut));
            return;
        }

        int edge = column ?? further[0].Column;
        Cut(region with { Right = edge }, labels.FindAll(label => label.Column < edge));
        Cut(region with { Left = edge }, labels.FindAll(label => label.Column >= edge));
    }

    private bool IsUnderGap(Region region, int row) =>
        _rows[row - 1].Line + 1 < _rows[row].Line || region.CellsOf(_rows[row - 1]).All(cell => cell.IsEmpty);

    private bool IsGutter(Region region, int column) =>
        _rows[region.Top..region.Bottom].TrueForAll(row => row[column].IsEmpty);

    private Table ToTable(Region region, Label label)
    {
        // A spreadsheet saves every row of a CSV file at one width.
        bool isSheet = _rows[0].Width > 0 && _rows.TrueForAll(row => row.Width == _rows[0].Width);
        List<Row> rows = [];
        for (int index = region.Top; index < region.Bottom; index++)
        {
            List<Cell> cells = [.. region.CellsOf(_rows[index])];
            int place = label.Column - region.Left;
            if (place < cells.Count && !label.IsImplied
                && (index == label.Row || (KeyOf(cells[place]) == label.Name && IsRepeat(index, label))))
            {
                cells[place] = Cell.Empty;
            }

            if (index < label.Row && cells.Count(cell => cell.IsNumber) > 1)
            {
                throw new ContentException($"{_whole.Subject} has numbers above its label {label.Name}, in no block.");
            }

            int width = Math.Min(_rows[index].Width, region.Right) - region.Left;
            cells = index < label.Row ? [] : cells;
            Row.AddUnlessEmpty(rows, _rows[index].Line, cells, isSheet ? int.MaxValue : width);
        }

        string subject = $"{_whole.Subject}, block {label.Name}";
        return new(label.Name, subject, (_, _) => (rows, _mark), () => rows)
        {
            Origin = _rows[label.Row].Line,
            IsUntitled = label.IsImplied,
        };
    }

    private bool IsRepeat(int row, Label label) =>
        _rows[label.Row][label.Column + 1].IsNumber && _rows[row][label.Column + 1].IsNumber;

    private sealed record Label(string Name, int Row, int Column, bool IsImplied = false);

    /// <summary>Rows and columns from the first of each pair, up to but without the second.</summary>
    private readonly record struct Region(int Top, int Bottom, int Left, int Right)
    {
        public IEnumerable<Cell> CellsOf(Row row) => row.Cells.Take(Right).Skip(Left);
    }
}
