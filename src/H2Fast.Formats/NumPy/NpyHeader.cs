using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.NumPy;

/// <summary>The Python dictionary at the start of an .npy array. It is matched as text, never evaluated.</summary>
/// <param name="Length">The bytes before the data.</param>
/// <param name="Description">The type as NumPy spells it, such as &lt;f8.</param>
/// <param name="Layout">C or Fortran order.</param>
/// <param name="Shape">No extent for a scalar, one for a vector.</param>
internal sealed partial record NpyHeader(int Length, string Description, MatrixLayout Layout, long[] Shape)
{
    public bool IsBigEndian => Description.StartsWith('>');

    public char Kind => Description.Length > 1 ? Description[1] : '?';

    /// <summary>The bytes of a number, or the characters of a string.</summary>
    public int Size => Description.Length > 2 && int.TryParse(Description.AsSpan(2), NumberStyles.None, CultureInfo.InvariantCulture, out int size) ? size : 0;

    public long ItemBytes => Kind == 'U' ? 4L * Size : Size;

    public long Rows => Shape.Length > 0 ? Shape[0] : 1;

    /// <summary>Over all the later axes.</summary>
    public long Columns => (long)Shape.Skip(1).Aggregate(1.0, (product, extent) => product * extent);

    public long Count => (long)((double)Rows * Columns);

    public static NpyHeader Parse(string name, ReadOnlySpan<byte> bytes)
    {
        if (bytes is [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y', >= 1 and <= 3 and byte version, _, _, _, _, _, ..])
        {
            int start = version == 1 ? 10 : 12;
            long length = version == 1 ? BinaryPrimitives.ReadUInt16LittleEndian(bytes[8..]) : BinaryPrimitives.ReadUInt32LittleEndian(bytes[8..]);
            string text = length <= bytes.Length - start ? Encoding.Latin1.GetString(bytes.Slice(start, (int)length)) : "";
            if (TypeEntry().Match(text) is { Success: true } type && OrderEntry().Match(text) is { Success: true } order && ShapeEntry().Match(text) is { Success: true } shape)
            {
                return new NpyHeader(
                    start + (int)length,
                    type.Groups[1].Success ? type.Groups[1].Value : "|V (a record)",
                    order.Groups[1].Value == "True" ? MatrixLayout.ColumnMajor : MatrixLayout.RowMajor,
                    [.. shape.Groups[1].Captures.Select(extent => long.Parse(extent.ValueSpan, CultureInfo.InvariantCulture))]);
            }
        }

        throw new ContentException($"{name} has no valid .npy header. The file is truncated or damaged.");
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*(?:['"]([<>|=][^'"]+)['"]|\[)""")]
    private static partial Regex TypeEntry();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex OrderEntry();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\(\s*(?>([0-9]{1,18})L?\s*(?:,\s*|(?=\))))*\)""")]
    private static partial Regex ShapeEntry();
}
