using System.Text;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Tables;

/// <summary>Reads one CSV file as a matrix, or a folder of them as a plant.</summary>
internal static class CsvContent
{
    public static Contents ReadSingle(ReadOnlySpan<byte> utf8, string path, int? expectedColumns, List<string> warnings)
    {
        string text = Encoding.UTF8.GetString(utf8);
        foreach (string status in (string[])["infeasible", "no-start"])
        {
            if (text.StartsWith(CsvResultWriter.StatusHeading + status, StringComparison.Ordinal))
            {
                return new Contents(ContentKind.BareMatrix, [Variable.Textual("status", () => [status])]);
            }
        }

        Table whole = Open("K", "K", () => text, expectedColumns);
        if (MayHaveBlocks(text, path) && BlockLayout.Split(Open("", "The table", () => text, null)) is var blocks
            && blocks.Exists(block => block.Is("A"))
            && blocks.Exists(block => expectedColumns is null ? block.Is("B") : block.Is("K") || block.Is("K0"))
            && (expectedColumns is null || blocks.Exists(block => block.Is("B"))))
        {
            return new(ContentKind.Document, TableSet.ToVariables(blocks, "line", warnings)) { Warnings = warnings };
        }

        return new Contents(ContentKind.BareMatrix, TableSet.ToVariables([whole], "line", warnings))
        {
            Warnings = warnings,
            Advice = Path.GetExtension(path).ToLowerInvariant() switch
            {
                ".py" => "A script is never run. Have it call numpy.savez('plant.npz', A=A, B=B, Q=Q, R=R).",
                _ =>
                    "JSON starts with {. For CSV, label each block with its name, or give the folder that holds "
                    + "A.csv, B.csv and the rest.",
            },
        };
    }

    public static Contents ReadFolder(string folder, int? expectedColumns)
    {
        var warnings = new List<string>();
        List<Table> tables =
        [
            .. from path in Directory.EnumerateFiles(folder).Order(StringComparer.Ordinal)
               let name = Path.GetFileNameWithoutExtension(path)
               where IsTable(name, Path.GetExtension(path).ToLowerInvariant())
               select Open(name, Path.GetFileName(path), () => ReadText(path, warnings), expectedColumns),
        ];
        return new Contents(ContentKind.Document, TableSet.ToVariables(TableNames.Resolve(tables), "line", warnings))
        {
            Warnings = warnings,
        };
    }

    private static bool MayHaveBlocks(string text, string path) =>
        text.AsSpan().ContainsAny('B', 'b') && Path.GetExtension(path) != ".py";

    // Names that start with a dot or a tilde are other programs' lock and metadata files.
    private static bool IsTable(string name, string extension) => name is [not ('.' or '~'), ..]
        && (extension is ".csv" or ".tsv" || (extension is ".txt" && TableNames.IsKey(name)));

    private static Table Open(string name, string subject, Func<string> read, int? expectedColumns)
    {
        bool Is(string key) => TableNames.KeyOf(name) == key;

        return new Table(
            name,
            subject,
            (convention, width) => new CsvTable(subject, read()).ReadNumbers(convention, width ?? expectedColumns, isSquare: Is("A")),
            () => Is("description") ? [new Row(1, [new Cell(0, $"'{read().Trim()}")])] : new CsvTable(subject, read()).ReadWords());
    }

    private static string ReadText(string path, List<string> warnings)
    {
        try
        {
            return Encoding.UTF8.GetString(TextDecoder.ToUtf8(ContentReader.ReadBytes(path), warnings).Span);
        }
        catch (Exception error) when (FileFormatException.IsCausedByFile(error))
        {
            throw new ContentException(FileFormatException.Wrap(Path.GetFileName(path), error).Message, error);
        }
    }
}
