using System.Globalization;
using System.Text;
using H2Fast.Exchange;
using H2Fast.LinearAlgebra;

namespace H2Fast.Formats.Writing;

/// <summary>The law u = offset − Kx and its limits, as a result's fields hold it.</summary>
internal sealed record SavedLaw(Fields Fields, double[,] Gain)
{
    public int States => Gain.GetLength(1);

    public int Inputs => Gain.GetLength(0);

    public string[] StateNames => Names(Fields, "states", "x", States);

    public string[] InputNames => Names(Fields, "inputs", "u", Inputs);

    public double[] Offset => ForEachInput("offset", absent: 0);

    public double[] SteadyInput => ForEachInput("steadyInput", absent: 0);

    public double[] Least => ForEachInput("umin", double.NegativeInfinity);

    public double[] Most => ForEachInput("umax", double.PositiveInfinity);

    /// <summary>Those that are not zero, column by column.</summary>
    public IEnumerable<SparseEntry> Entries => ((MatrixSource)Gain).ToSparse().Entries();

    /// <summary>Null for a result without a gain.</summary>
    public static SavedLaw? Of(Fields fields) => fields["K"] is double[,] gain ? new(fields, gain) : null;

    /// <summary>The user's, or else the symbol with each number from 1.</summary>
    public static string[] Names(Fields fields, string key, string symbol, int count) =>
        fields[key] as string[] ?? [.. Enumerable.Range(1, count).Select(number => $"{symbol}{number}")];

    /// <summary>The fewest digits that read back as the same number.</summary>
    public static string Exact(double value) => (value + 0.0).ToString(CultureInfo.InvariantCulture);

    /// <summary>With a space for each character that would end a line, or that a text file cannot hold.</summary>
    public static string OneLine(string text) => string.Concat(text.EnumerateRunes().Select(
        letter => Rune.IsControl(letter) || letter.Value is 0x2028 or 0x2029 or 0xFFFE or 0xFFFF
            ? " "
            : letter.ToString()));

    private double[] ForEachInput(string key, double absent) =>
        Fields[key] as double[] ?? [.. Enumerable.Repeat(absent, Inputs)];
}
