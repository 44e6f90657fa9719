using System.Globalization;
using System.Text;
using H2Fast.Exchange;
using H2Fast.Formats.Writing;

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
        using StreamWriter writer = Open(stream, fields);
        if (SavedLaw.Of(fields) is not SavedLaw law)
        {
            writer.WriteLine($"{StatusHeading}{fields["status"]}");
            writer.WriteLine($"explanation,{AsText((string)fields["explanation"]!)}");
            return;
        }

        (double[,] gain, string[] inputs) = (law.Gain, law.InputNames);
        bool hasNames = fields["states"] is not null || fields["inputs"] is not null;
        IEnumerable<int> columns = Enumerable.Range(0, gain.GetLength(1));
        if (hasNames)
        {
            writer.WriteLine($"K,{string.Join(',', law.StateNames.Select(AsText))}");
        }

        for (int row = 0; row < gain.GetLength(0); row++)
        {
            writer.Write(hasNames ? $"{AsText(inputs[row])}," : "");
            writer.WriteLine(string.Join(',', columns.Select(column => gain[row, column].ToString(CultureInfo.InvariantCulture))));
        }
    }

    /// <summary>Writes a header, and then a line for each time: the time, the states and the inputs.</summary>
    public static void WriteSimulation(Stream stream, Fields fields)
    {
        (double[] times, double[,] x, double[,] u) =
            ((double[])fields["times"]!, (double[,])fields["x"]!, (double[,])fields["u"]!);
        using StreamWriter writer = Open(stream, fields);
        string[] states = SavedLaw.Names(fields, "states", "x", x.GetLength(1));
        string[] inputs = SavedLaw.Names(fields, "inputs", "u", u.GetLength(1));
        writer.WriteLine($"time,{string.Join(',', states.Concat(inputs).Select(AsText))}");
        foreach ((int row, double time) in times.Index())
        {
            IEnumerable<double> values =
                states.Select((_, state) => x[row, state]).Concat(inputs.Select((_, input) => u[row, input]));
            writer.WriteLine(string.Join(',', values.Prepend(time).Select(SavedLaw.Exact)));
        }
    }

    /// <summary>Excel takes a file without a byte-order mark for the local code page.</summary>
    private static StreamWriter Open(Stream stream, Fields fields)
    {
        string[] names = [.. (string[]?)fields["states"] ?? [], .. (string[]?)fields["inputs"] ?? []];
        bool needsMark = Array.Exists(names, name => !Ascii.IsValid(name));
        return new(stream, new UTF8Encoding(needsMark), leaveOpen: true) { NewLine = "\n" };
    }

    /// <summary>A leading apostrophe stops a spreadsheet from running a name as a formula, and any reader from taking it for a number.</summary>
    private static string AsText(string name)
    {
        string line = SavedLaw.OneLine(name);
        bool isPlain = line is [char first, ..] && char.IsLetter(first) && new CellParser().Parse(line, 0).IsText;
        return $"\"{(isPlain ? "" : "'")}{line.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
    }
}
