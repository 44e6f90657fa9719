using System.Globalization;
using System.Text;
using ExcelDataReader;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Tables;

/// <summary>Reads an Excel workbook with a sheet for each matrix. Formulas give the values that were saved with them.</summary>
internal static class WorkbookContent
{
    private const string Place = "sheet row";

    /// <summary>Checks an .xlsx's sizes and checksums before it goes to a library that has no limits of its own.</summary>
    public static Contents Read(Archive archive, byte[] bytes)
    {
        if (archive.Names.Sum(name => (double)archive.Length(name)) > Limits.WorkbookBytes)
        {
            throw new ContentException("The workbook, once unpacked, is larger than the limit of 250 MB. Save the plant as .mat, .npz or CSV.");
        }

        int faultyParts = archive.Names.Count(name => HasFormulaWithoutValue(archive.Read(name)));
        Contents contents = Read(bytes);
        if (faultyParts > 0)
        {
            contents.Warnings.Add("Some formulas failed or were never calculated, and their cells are read as empty. If they belong to a matrix, recalculate and save the workbook.");
        }

        return contents;
    }

    public static Contents Read(byte[] bytes)
    {
        // The library asks for Windows-1252 whatever the workbook.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        IExcelDataReader reader = Guarded(() => ExcelReaderFactory.CreateReader(new MemoryStream(bytes, writable: false)));
        var tables = new List<Table>();
        for (int index = 0; index < reader.ResultsCount; index++, Guarded(reader.NextResult))
        {
            (int sheet, string subject) = (index, $"Sheet {reader.Name}");
            if (reader.FieldCount > 0)
            {
                tables.Add(new Table(
                    reader.Name ?? "",
                    subject,
                    (convention, _) => ReadNumbers(reader, sheet, subject, convention),
                    () => Guarded(() => ReadRows(reader, sheet, subject, (text, _) => new Cell(0, text.Trim().ToString())))));
            }
        }

        return new Contents(ContentKind.Document, TableSet.ToVariables(tables, Place));
    }

    /// <summary>The library shows such a cell as empty, so a matrix's last row or column of them would vanish unseen.</summary>
    private static bool HasFormulaWithoutValue(ReadOnlySpan<byte> xml) =>
        xml.IndexOf(" t=\"e\""u8) >= 0 || xml.IndexOf("</f></c>"u8) >= 0 || xml.IndexOf("</f><v></v>"u8) >= 0 || xml.IndexOf("</f><v />"u8) >= 0 || xml.IndexOf("</f><v/>"u8) >= 0;

    private static (List<Row> Rows, DecimalMark Mark) ReadNumbers(IExcelDataReader reader, int sheet, string subject, DecimalMark convention)
    {
        var parser = new CellParser();
        List<Row> rows = Guarded(() => ReadRows(reader, sheet, subject, parser.Parse));
        parser.CheckAmbiguity(subject, convention, Place);
        return (rows, parser.Mark);
    }

    private static List<Row> ReadRows(IExcelDataReader reader, int sheet, string subject, Func<ReadOnlySpan<char>, int, Cell> parse)
    {
        reader.Reset();
        for (int skipped = 0; skipped < sheet; skipped++)
        {
            reader.NextResult();
        }

        if ((long)reader.RowCount * reader.FieldCount > Limits.Entries)
        {
            throw new ContentException($"{subject} spans {reader.RowCount}×{reader.FieldCount} cells, above the limit of {Limits.Entries}. Delete its stray cells.");
        }

        var rows = new List<Row>();
        var cells = new List<Cell>();
        for (int line = 1; reader.Read(); line++)
        {
            for (int column = 0; column < reader.FieldCount; column++)
            {
                cells.Add(reader.GetValue(column) switch
                {
                    null => Cell.Empty,
                    string text => parse(text, line),
                    DateTime date => new Cell(0, date.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture)),
                    TimeSpan duration => new Cell(0, duration.ToString()),
                    object number => new Cell(Convert.ToDouble(number, CultureInfo.InvariantCulture), null),
                });
            }

            Row.AddUnlessEmpty(rows, line, cells);
        }

        return rows;
    }

    /// <summary>On a damaged workbook the library lets out whatever its XML and number parsers throw.</summary>
    private static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not (ContentException or OutOfMemoryException))
        {
            throw new ContentException("The workbook is damaged or has a password, and cannot be read. Save it again as a plain .xlsx.", error);
        }
    }
}
