using System.Globalization;

namespace H2Fast.Formats.Tables;

/// <summary>A number, some text, or nothing.</summary>
internal readonly record struct Cell(double Number, string? Text)
{
    public static Cell Empty => new(0, "");

    public bool IsNumber => Text is null;

    public bool IsEmpty => Text is "";

    public bool IsText => Text is { Length: > 0 };

    /// <summary>Whether it is text that is more likely a mistyped or failed number than a name.</summary>
    public bool IsBrokenNumber => IsText && (Text!.TrimStart('-', '+', '.', '−', '(') is [char first, ..] digits && char.IsDigit(first)
        ? digits.Count(char.IsLetter) <= 2
        : Text is ['#', ..] or "NA" or "N/A" or "n/a" or "?" or "-");

    /// <summary>The cell as a name. A spreadsheet's leading apostrophe only marks it as text.</summary>
    public string Label => Text is null ? Number.ToString(CultureInfo.InvariantCulture) : Text.StartsWith('\'') ? Text[1..] : Text;
}

/// <summary>A row that is not empty, without its trailing empty cells.</summary>
/// <param name="Line">Its line in the file or row in the sheet, from 1.</param>
/// <param name="Cells">Its cells.</param>
internal sealed record Row(int Line, Cell[] Cells)
{
    /// <summary>How many cells its separators mark out, trailing empty ones too. A sheet's rows have no end.</summary>
    public int Width { get; init; }

    public bool HasNumber => Array.Exists(Cells, cell => cell.IsNumber);

    /// <summary>Empty past the last cell.</summary>
    public Cell this[int column] => (uint)column < Cells.Length ? Cells[column] : Cell.Empty;

    public static void AddUnlessEmpty(List<Row> rows, int line, List<Cell> cells, int width)
    {
        int filled = cells.FindLastIndex(cell => !cell.IsEmpty) + 1;
        if (filled > 0)
        {
            rows.Add(new Row(line, [.. cells.Take(filled)]) { Width = width });
        }

        cells.Clear();
    }
}
