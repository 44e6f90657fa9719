using System.Globalization;
using System.Text;
using H2Fast.Exchange;

namespace H2Fast.Formats.Tables;

/// <summary>
/// Writes K alone, since csvread and loadtxt take every line for data. A plant with names gets a header and row labels.
/// </summary>
internal static class CsvResultWriter
{
    /// <summary>How a result without a gain begins.</summary>
    public const string StatusHeading = "status,";

    public static void Write(Stream stream, Fields fields)
    {
        string[]? states = (string[]?)fields["states"], inputs = (string[]?)fields["inputs"];

        // Excel takes a file without a byte-order mark for the local code page.
        bool needsMark = (states ?? []).Concat(inputs ?? []).Any(name => !Ascii.IsValid(name));
        using var writer = new StreamWriter(stream, new UTF8Encoding(needsMark), leaveOpen: true) { NewLine = "\n" };
        if (fields["K"] is not double[,] gain)
        {
            writer.WriteLine($"{StatusHeading}{fields["status"]}");
            writer.WriteLine($"explanation,{AsText((string)fields["explanation"]!)}");
            return;
        }

        bool hasNames = states is not null || inputs is not null;
        IEnumerable<int> columns = Enumerable.Range(0, gain.GetLength(1));
        if (hasNames)
        {
            writer.WriteLine($"K,{string.Join(',', columns.Select(column => AsText(states?[column] ?? $"x{column + 1}")))}");
        }

        for (int row = 0; row < gain.GetLength(0); row++)
        {
            writer.Write(hasNames ? $"{AsText(inputs?[row] ?? $"u{row + 1}")}," : "");
            writer.WriteLine(string.Join(',', columns.Select(column => gain[row, column].ToString(CultureInfo.InvariantCulture))));
        }
    }

    /// <summary>A leading apostrophe stops a spreadsheet from running a name as a formula, and any reader from taking it for a number.</summary>
    private static string AsText(string name)
    {
        string line = string.Concat(name.Select(character => char.IsControl(character) ? ' ' : character));
        bool isPlain = line is [char first, ..] && char.IsLetter(first) && new CellParser().Parse(line, 0).IsText;
        return $"\"{(isPlain ? "" : "'")}{line.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
    }
}
