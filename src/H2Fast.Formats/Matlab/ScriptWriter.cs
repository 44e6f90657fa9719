using System.Text;
using H2Fast.Exchange;
using H2Fast.Formats.Writing;
using H2Fast.LinearAlgebra;

namespace H2Fast.Formats.Matlab;

/// <summary>Writes the law's numbers as a script for MATLAB or Octave.</summary>
internal static class ScriptWriter
{
    private static readonly string[] Keys =
    [
        "status", "explanation", "cost", "sampleTime", "states", "inputs", "K", "offset", "umin", "umax", "steadyState",
        "steadyInput", "safeUpset", "clipSafe",
    ];

    public static void Write(Stream stream, Fields fields)
    {
        using StreamWriter writer = new(stream, new UTF8Encoding(false), leaveOpen: true) { NewLine = "\n" };
        writer.WriteLine(fields["offset"] is null
            ? "% Written by H2Fast, for u = -K*x."
            : "% Written by H2Fast, for u = offset - K*x, clipped to any umin and umax.");
        Fields sparse = fields.Sparsely();
        foreach (string key in Keys.Where(key => sparse[key] is not null))
        {
            writer.WriteLine($"{key} = {Expression(sparse[key]!)};");
        }

        // A gain from an earlier run must not stay in the workspace.
        writer.Write(fields["K"] is null ? "K = [];\n" : "");
    }

    private static string Expression(object value) => value switch
    {
        string text => $"'{SavedLaw.OneLine(text).Replace("'", "''", StringComparison.Ordinal)}'",
        string[] texts => $"{{{Lines(texts.Select(Expression))}}}",
        bool flag => flag ? "true" : "false",
        double.PositiveInfinity => "Inf",
        double.NegativeInfinity => "-Inf",
        double[] list => $"[{Lines(list.Select(entry => Expression(entry)))}]",
        double[,] matrix => $"[{Lines(matrix.Cast<object>().Chunk(matrix.GetLength(1)).Select(Row))}]",
        SparseMatrix sparse => $"zeros({sparse.Rows}, {sparse.Columns})" + string.Concat(sparse.Entries().Select(
            entry => $";\nK({entry.Row + 1}, {entry.Column + 1}) = {SavedLaw.Exact(entry.Value)}")),
        _ => SavedLaw.Exact(new Field("", value).Number()),
    };

    private static string Row(object[] entries) => string.Join(", ", entries.Select(Expression));

    private static string Lines(IEnumerable<string> rows) => $"\n  {string.Join("\n  ", rows)}\n";
}
