using System.Globalization;
using System.Text;
using H2Fast.Exchange;

namespace H2Fast.Formats.MatrixMarket;

/// <summary>Writes K alone, as coordinates. A result with no gain is a matrix with no rows, and says why.</summary>
internal static class MatrixMarketWriter
{
    public static void Write(Stream stream, Fields fields)
    {
        using StreamWriter writer = new(stream, new UTF8Encoding(false), leaveOpen: true) { NewLine = "\n" };
        writer.WriteLine("%%MatrixMarket matrix coordinate real general");
        writer.WriteLine($"% status: {fields["status"]}");
        if (fields["explanation"] is string explanation)
        {
            writer.WriteLine($"% {explanation.ReplaceLineEndings(" ")}");
        }

        SparseMatrix gain = ((MatrixSource)(fields["K"] as double[,] ?? new double[0, 0])).ToSparse();
        writer.WriteLine(FormattableString.Invariant($"{gain.Rows} {gain.Columns} {gain.Values.Length}"));
        for (int column = 0, entry = 0; column < gain.Columns; column++)
        {
            for (; entry < gain.ColumnStarts[column + 1]; entry++)
            {
                writer.WriteLine(string.Create(
                    CultureInfo.InvariantCulture, $"{gain.RowIndices[entry] + 1} {column + 1} {gain.Values[entry]}"));
            }
        }
    }
}
