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

        return new Contents(ContentKind.BareMatrix, TableSet.ToVariables([Open("K", "K", () => text, expectedColumns)], "line"))
        {
            Warnings = warnings,
            Advice = Path.GetExtension(path).ToLowerInvariant() switch
            {
                ".m" => "A script is never run. Run it in MATLAB or Octave, then: save('plant.mat', '-v7')",
                ".py" => "A script is never run. Have it call numpy.savez('plant.npz', A=A, B=B, Q=Q, R=R).",
                _ => "JSON starts with {. For CSV, give the folder that holds A.csv, B.csv and the rest.",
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
        return new Contents(ContentKind.Document, TableSet.ToVariables(tables, "line")) { Warnings = warnings };
    }

    // Names that start with a dot or a tilde are other programs' lock and metadata files.
    private static bool IsTable(string name, string extension) => name is [not ('.' or '~'), ..]
        && (extension is ".csv" or ".tsv" || (extension is ".txt" && PlantBuilder.Keys.Append("K").Contains(name, StringComparer.OrdinalIgnoreCase)));

    private static Table Open(string name, string subject, Func<string> read, int? expectedColumns)
    {
        bool Is(string key) => name.Equals(key, StringComparison.OrdinalIgnoreCase);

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
