using H2Fast.Formats.Reading;
using H2Fast.Formats.Tables;

namespace H2Fast.Formats.Workbooks;

/// <summary>A cell that is not empty. Lines count from 1 and columns from 0. A number has no text.</summary>
internal readonly record struct SheetCell(int Line, int Column, double Number, string? Text);

/// <summary>One sheet of a workbook. Its cells come in reading order, and only when they are asked for.</summary>
internal sealed record Sheet(string Name, Func<List<SheetCell>> ReadCells)
{
    /// <summary>What stands for a formula whose value is missing, stale or an error.</summary>
    public const string FailedFormula = "#FORMULA";

    /// <summary>What stands for a date or a time, which is what a spreadsheet makes of 1/3.</summary>
    public const string Date = "#DATE";

    /// <summary>Merely opening and saving in LibreOffice keeps the values that were there.</summary>
    public const string Recalculate = "Force a hard recalculation, with Ctrl+Alt+F9 in Excel or Data > Calculate > "
        + "Recalculate Hard in LibreOffice, and save the workbook.";

    /// <summary>A cell keeps its date format whatever is typed into it.</summary>
    public const string Retype = "Format the cell as a number, and type it again: a fraction as =1/3.";

    // Text beyond this many empty columns is a stray note.
    private const int WidestGap = 1000;

    // Rows are held in full, so blank cells may outnumber the others by this much, once there are a few million.
    private const long MostPerCell = 2000, AlwaysHeld = 4_000_000;

    public static ContentException Damaged(Exception? cause = null) =>
        new("The workbook is damaged or has a password, and cannot be read. Save it again as a plain .xlsx.", cause);

    public static ContentException TooWide(string name, long rows, long columns) => new(
        $"Sheet {name} spans {rows}×{columns} cells, above the limit for the few that it fills. Delete its stray "
        + "cells, or give a network as an edge list.");

    public Table ToTable()
    {
        string subject = $"Sheet {Name}";
        return new(Name, subject, ReadNumbers, () => ReadRows((text, _) => new(0, text.Trim().ToString())));

        (List<Row>, DecimalMark) ReadNumbers(DecimalMark convention, int? width)
        {
            CellParser parser = new();
            List<Row> rows = ReadRows(parser.Parse);
            parser.CheckAmbiguity(subject, convention, WorkbookContent.Place);
            return (rows, parser.Mark);
        }
    }

    private static void DropStrayNotes(List<SheetCell> cells)
    {
        int last = cells.Where(cell => cell.Text is null or FailedFormula).Select(cell => cell.Column).Append(0).Max();
        foreach (int column in cells.Select(cell => cell.Column).Distinct().Order())
        {
            last = column - last <= WidestGap ? Math.Max(last, column) : last;
        }

        cells.RemoveAll(cell => cell.Column > last);
    }

    private List<Row> ReadRows(Func<ReadOnlySpan<char>, int, Cell> parse)
    {
        List<SheetCell> cells = ReadCells();
        DropStrayNotes(cells);
        if (cells.FindLast(cell => cell.Text is null) is var last && (long)last.Line * last.Column > Limits.Entries)
        {
            throw TooWide(Name, last.Line, last.Column + 1);
        }

        List<Row> rows = [];
        List<Cell> row = [];
        long held = 0, most = Math.Min(Limits.Entries, AlwaysHeld + (MostPerCell * cells.Count));
        foreach ((int index, (int line, int column, double number, string? text)) in cells.Index())
        {
            row.AddRange(Enumerable.Repeat(Cell.Empty, column - row.Count));
            row.Add(text is null ? new(number, null) : parse(text, line));
            if (index + 1 == cells.Count || cells[index + 1].Line != line)
            {
                held = held + row.Count <= most ? held + row.Count : throw TooWide(Name, cells[^1].Line, row.Count);
                Row.AddUnlessEmpty(rows, line, row, width: int.MaxValue);
            }
        }

        return rows;
    }
}
