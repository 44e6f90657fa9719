using H2Fast.Formats.Reading;
using H2Fast.Formats.Tables;

namespace H2Fast.Formats.Workbooks;

/// <summary>Reads an Excel workbook with a sheet for each matrix, or with labelled blocks on its sheets.</summary>
internal static class WorkbookContent
{
    public const string Place = "sheet row";

    /// <summary>Null if the archive is no workbook.</summary>
    public static Contents? Read(Archive archive, byte[] bytes)
    {
        OpenXmlPackage package = new(archive);
        if (package.FindWorkbook() is not string workbook)
        {
            return null;
        }

        if (archive.Names.Sum(name => (double)archive.Length(name)) > Limits.WorkbookBytes)
        {
            throw new ContentException(
                "The workbook, once unpacked, is larger than the limit of 250 MB. Save the plant as .mat, .npz or "
                + "CSV.");
        }

        List<string> warnings = [];
        return workbook.EndsWith(".bin", StringComparison.OrdinalIgnoreCase)
            ? Read(bytes)
            : ToContents(new OpenXmlWorkbook(package, workbook, warnings).ReadSheets(), warnings);
    }

    public static Contents Read(byte[] bytes) => ToContents(BinaryWorkbook.Read(bytes), []);

    private static Contents ToContents(List<Sheet> sheets, List<string> warnings)
    {
        List<Table> tables = TableNames.Resolve(sheets.ConvertAll(sheet => sheet.ToTable()));
        tables = [.. tables.SelectMany(table => TableNames.IsKey(table.Name) ? [table] : Blocks(table, tables))];
        return new(ContentKind.Document, TableSet.ToVariables(tables, Place, warnings)) { Warnings = warnings };
    }

    /// <summary>
    /// A sheet with another name is searched for blocks, unless the named sheets are a plant or a gain.
    /// </summary>
    private static List<Table> Blocks(Table sheet, List<Table> all)
    {
        bool Has(string key) => all.Exists(table => table.Is(key));

        if (sheet.ReadWords().Count == 0)
        {
            return [];
        }

        bool isWhole = (Has("A") && Has("B") && (Has("Q") || Has("C"))) || Has("K");
        return isWhole || BlockLayout.Split(sheet) is not { Count: > 0 } blocks ? [sheet] : blocks;
    }
}
