using H2Fast.Exchange;
using H2Fast.Formats.Writing;
using SpreadCheetah;

namespace H2Fast.Formats.Workbooks;

/// <summary>Writes the law's numbers as an Excel workbook. Each name is a cell of text, and never a formula.</summary>
internal static class WorkbookWriter
{
    // A sheet's size, less the row and the column of names, and the length of a cell's text.
    private const int MostColumns = 16_383, MostRows = 1_048_575, LongestText = 32_767;

    private static readonly string[] Summary =
        ["status", "explanation", "optimality", "cost", "sampleTime", "digits", "safeUpset", "clipSafe"];

    public static void Write(Stream stream, Fields fields) =>
        Task.Run(() => WriteAsync(stream, fields)).GetAwaiter().GetResult();

    private static async Task WriteAsync(Stream stream, Fields fields)
    {
        await using Spreadsheet book = await Spreadsheet.CreateNewAsync(stream);
        foreach ((string name, IEnumerable<object[]> rows) in Sheets(fields))
        {
            await book.StartWorksheetAsync(name);
            foreach ((int index, object[] row) in rows.Index())
            {
                await book.AddRowAsync(index <= MostRows
                    ? Array.ConvertAll(row, CellOf)
                    : throw new IOException("A sheet has too few rows for this gain. Save it as .mat, .npz or .mtx."));
            }
        }

        await book.FinishAsync();
    }

    private static IEnumerable<(string Name, IEnumerable<object[]> Rows)> Sheets(Fields fields)
    {
        if (SavedLaw.Of(fields) is SavedLaw law)
        {
            (string[] states, string[] inputs) = (law.StateNames, law.InputNames);
            yield return law.States <= MostColumns
                ? ("K", inputs.Select((input, row) => Row(input, states.Select((_, column) => law.Gain[row, column])))
                    .Prepend(["K", .. states]))
                : ("Entries of K", law.Entries.Select(at => (object[])[inputs[at.Row], states[at.Column], at.Value])
                    .Prepend(["input", "state", "gain"]));
            if (fields["steadyState"] is double[] steady)
            {
                double[][] columns = [law.Offset, law.SteadyInput, law.Least, law.Most];
                yield return ("By input", inputs.Select((input, at) => Row(input, columns.Select(list => list[at])))
                    .Prepend(["input", "offset", "steadyInput", "umin", "umax"]));
                yield return ("By state", states.Select((state, at) => Row(state, [steady[at]]))
                    .Prepend(["state", "steadyState"]));
            }
        }

        yield return ("Summary", from key in Summary where fields[key] is not null select new[] { key, fields[key] });
    }

    private static object[] Row(string name, IEnumerable<double> values) => [name, .. values.Cast<object>()];

    private static DataCell CellOf(object value) => value switch
    {
        string text => new(SavedLaw.OneLine(text[..Math.Min(text.Length, LongestText)])),
        bool flag => new(flag),
        double number when !double.IsFinite(number) => new(number > 0 ? "Inf" : "-Inf"),
        _ => new(new Field("", value).Number()),
    };
}
