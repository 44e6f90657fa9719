using System.Buffers.Binary;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>The type in a v5 element's tag.</summary>
internal enum MatType
{
    Int8 = 1,
    UInt8 = 2,
    Int16 = 3,
    UInt16 = 4,
    Int32 = 5,
    UInt32 = 6,
    Single = 7,
    Double = 9,
    Int64 = 12,
    UInt64 = 13,
    Matrix = 14,
    Compressed = 15,
    Utf8 = 16,
    Utf16 = 17,
    Utf32 = 18,
}

/// <summary>The class in a v5 array's flags. Those from Double to UInt64 are the numeric ones.</summary>
internal enum MatClass
{
    Cell = 1,
    Struct = 2,
    Object = 3,
    Char = 4,
    Sparse = 5,
    Double = 6,
    Single = 7,
    UInt64 = 15,
    Opaque = 17,
}

/// <summary>One tagged element of a v5 MAT-file.</summary>
internal readonly record struct MatElement(MatType Type, ReadOnlyMemory<byte> Data, bool IsBigEndian)
{
    public const int TagLength = 8;

    public static ContentException Damaged(string subject) => new($"{subject} cannot be decoded. The MAT-file is truncated or damaged.");

    public static uint Word(ReadOnlySpan<byte> bytes, bool isBigEndian) =>
        isBigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    /// <summary>Takes the first element off <paramref name="rest"/>.</summary>
    public static MatElement Take(ref ReadOnlyMemory<byte> rest, bool isBigEndian, string subject)
    {
        if (rest.Length < TagLength)
        {
            throw Damaged(subject);
        }

        // Up to four bytes of data may share the tag, with their count in the upper half of its first word.
        uint first = Word(rest.Span, isBigEndian);
        bool isSmall = first >> 16 != 0;
        long length = isSmall ? first >> 16 : Word(rest.Span[4..], isBigEndian);
        if ((MatType)first == MatType.Matrix)
        {
            length = TrueLength(rest.Span[TagLength..], length, isBigEndian);
        }

        if (length > (isSmall ? 4 : rest.Length - TagLength))
        {
            throw Damaged(subject);
        }

        var element = new MatElement((MatType)(first & 0xFFFF), rest.Slice(isSmall ? 4 : TagLength, (int)length), isBigEndian);
        long padded = isSmall ? 0 : element.Type == MatType.Compressed ? length : (length + 7) & ~7;
        rest = rest[(int)Math.Min(rest.Length, TagLength + padded)..];
        return element;
    }

    public BinaryNumbers Storage(string subject) => Type switch
    {
        MatType.Int8 => new('i', 1, IsBigEndian),
        MatType.UInt8 or MatType.Utf8 => new('u', 1, IsBigEndian),
        MatType.Int16 => new('i', 2, IsBigEndian),
        MatType.UInt16 or MatType.Utf16 => new('u', 2, IsBigEndian),
        MatType.Int32 => new('i', 4, IsBigEndian),
        MatType.UInt32 or MatType.Utf32 => new('u', 4, IsBigEndian),
        MatType.Int64 => new('i', 8, IsBigEndian),
        MatType.UInt64 => new('u', 8, IsBigEndian),
        MatType.Single => new('f', 4, IsBigEndian),
        MatType.Double => new('f', 8, IsBigEndian),
        _ => throw Damaged(subject),
    };

    public double[] ToNumbers(string subject) => Storage(subject).Decode(subject, Data.Span, Data.Length / Storage(subject).Size);

    public string ToName() => MatText.FromBytes(Data.Span).TrimEnd('\0');

    /// <summary>Octave counts four bytes too many for each short class name or tiny character matrix in an array.</summary>
    private static long TrueLength(ReadOnlySpan<byte> bytes, long declared, bool isBigEndian)
    {
        bool isObject = bytes.Length >= 2 * TagLength && (MatClass)(Word(bytes[TagLength..], isBigEndian) & 0xFF) == MatClass.Object;
        long least = Math.Max(0, declared - (isObject ? 32 : 4));
        for (long length = declared & ~7; length >= least; length -= 8)
        {
            if (IsEndOfArray(bytes, length, isBigEndian))
            {
                return length;
            }
        }

        return declared;
    }

    private static bool IsEndOfArray(ReadOnlySpan<byte> bytes, long position, bool isBigEndian) =>
        position == bytes.Length || (position + TagLength <= bytes.Length && (MatType)Word(bytes[(int)position..], isBigEndian) == MatType.Matrix);
}
