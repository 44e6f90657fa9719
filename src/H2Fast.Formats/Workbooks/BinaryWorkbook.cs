using System.Globalization;
using System.Text;
using ExcelDataReader;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Workbooks;

/// <summary>Reads Excel's binary workbooks, .xls and .xlsb.</summary>
internal static class BinaryWorkbook
{
    public static List<Sheet> Read(byte[] bytes)
    {
        // The library asks for Windows-1252 whatever the workbook.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        IExcelDataReader reader = Guarded(() => ExcelReaderFactory.CreateReader(new MemoryStream(bytes, false)));
        List<Sheet> sheets = [];
        for (int index = 0; index < reader.ResultsCount; index++, Guarded(reader.NextResult))
        {
            int position = index;
            sheets.Add(new(reader.Name ?? "", () => Guarded(() => ReadCells(reader, position))));
        }

        return sheets;
    }

    private static List<SheetCell> ReadCells(IExcelDataReader reader, int sheet)
    {
        reader.Reset();
        for (int skipped = 0; skipped < sheet; skipped++)
        {
            reader.NextResult();
        }

        if ((long)reader.RowCount * reader.FieldCount > Limits.Entries)
        {
            throw Sheet.TooWide(reader.Name ?? "", reader.RowCount, reader.FieldCount);
        }

        List<SheetCell> cells = [];
        for (int line = 1; reader.Read(); line++)
        {
            for (int column = 0; column < reader.FieldCount; column++)
            {
                object? value = reader.GetValue(column);
                if (value is not null)
                {
                    cells.Add(value is string or DateTime or TimeSpan || HasBuiltInDateFormat(reader, column)
                        ? new(line, column, 0, value as string ?? Sheet.Date)
                        : new(line, column, Convert.ToDouble(value, CultureInfo.InvariantCulture), null));
                }
            }
        }

        return cells;
    }

    /// <summary>The library knows only the Western ones, and gives no code for the rest.</summary>
    private static bool HasBuiltInDateFormat(IExcelDataReader reader, int column) =>
        DateFormat.Is(reader.GetNumberFormatIndex(column), code: null)
        && string.IsNullOrEmpty(reader.GetNumberFormatString(column));

    /// <summary>On a damaged workbook the library lets out whatever its parsers throw.</summary>
    private static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not (ContentException or OutOfMemoryException))
        {
            throw Sheet.Damaged(error);
        }
    }
}
