using System.Buffers.Binary;
using System.Globalization;

namespace H2Fast.Formats.Reading;

/// <summary>How one number is stored.</summary>
/// <param name="Kind">As NumPy spells it: 'f' floating, 'i' signed or 'u' unsigned.</param>
/// <param name="Size">Its bytes: 1, 2, 4 or 8.</param>
/// <param name="IsBigEndian">Its byte order.</param>
internal readonly record struct BinaryNumbers(char Kind, int Size, bool IsBigEndian)
{
    /// <summary>
    /// Whether a single or half precision value stands for its shortest decimal. Widening 0.1f bit for bit gives
    /// 0.100000001, and a column that summed to 1 would then create mass.
    /// </summary>
    public bool RoundsToDecimal { get; init; }

    public double[] Decode(string name, ReadOnlySpan<byte> data, long count)
    {
        if (count * Size > data.Length)
        {
            throw new ContentException($"{name} declares {count} entries, but holds {data.Length / Size}. The file is truncated or damaged.");
        }

        double[] values = new double[count];
        for (int index = 0; index < values.Length; index++)
        {
            values[index] = At(data, index);
        }

        return values;
    }

    public double At(ReadOnlySpan<byte> data, int index)
    {
        ReadOnlySpan<byte> bytes = data.Slice(index * Size, Size);
        ulong bits = Size switch
        {
            1 => bytes[0],
            2 => BinaryPrimitives.ReadUInt16LittleEndian(bytes),
            4 => BinaryPrimitives.ReadUInt32LittleEndian(bytes),
            _ => BinaryPrimitives.ReadUInt64LittleEndian(bytes),
        };
        int unused = 64 - (8 * Size);
        bits = IsBigEndian ? BinaryPrimitives.ReverseEndianness(bits) >> unused : bits;
        return (Kind, Size) switch
        {
            ('f', 8) => BitConverter.UInt64BitsToDouble(bits),
            ('f', 4) => Widen(BitConverter.UInt32BitsToSingle((uint)bits)),
            ('f', _) => Widen(BitConverter.UInt16BitsToHalf((ushort)bits)),
            ('i', _) => (long)(bits << unused) >> unused,
            _ => (double)bits,
        };
    }

    private double Widen<T>(T value)
        where T : System.Numerics.IFloatingPoint<T>
    {
        Span<char> digits = stackalloc char[32];
        return RoundsToDecimal && !T.IsInteger(value) && value.TryFormat(digits, out int length, default, CultureInfo.InvariantCulture)
            ? double.Parse(digits[..length], CultureInfo.InvariantCulture)
            : double.CreateTruncating(value);
    }
}
