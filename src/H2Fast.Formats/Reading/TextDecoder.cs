using System.Text;
using System.Text.Unicode;

namespace H2Fast.Formats.Reading;

/// <summary>The one place where a text file's encoding is decided.</summary>
internal static class TextDecoder
{
    /// <summary>The text as UTF-8 with no byte-order mark.</summary>
    public static ReadOnlyMemory<byte> ToUtf8(byte[] bytes, List<string> warnings)
    {
        Encoding? wide = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
            [0xFF, 0xFE, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
            _ => UnmarkedUtf16(bytes),
        };
        ReadOnlyMemory<byte> text = wide is null ? bytes : Encoding.Convert(wide, Encoding.UTF8, bytes);
        while (text.Span is [0xEF, 0xBB, 0xBF, ..])
        {
            text = text[3..];
        }

        // Some Windows tools end a file with Ctrl-Z or pad it with zeros.
        while (text.Span is [.., 0 or 0x1A])
        {
            text = text[..^1];
        }

        if (text.Span.Contains((byte)0))
        {
            throw new ContentException("Its format is not recognised. The formats read are JSON, MAT, .m, Octave "
                + "text, .npz, .npy, MatrixMarket, .xlsx and CSV.");
        }

        return Utf8.IsValid(text.Span) ? text : FromCodePage(text.Span, warnings);
    }

    /// <summary>UTF-16 with no mark shows as a zero in every other byte.</summary>
    private static Encoding? UnmarkedUtf16(byte[] bytes)
    {
        int pairs = Math.Min(bytes.Length / 2, 256), little = 0, big = 0;
        for (int pair = 0; pair < pairs; pair++)
        {
            little += bytes[2 * pair] != 0 && bytes[(2 * pair) + 1] == 0 ? 1 : 0;
            big += bytes[2 * pair] == 0 && bytes[(2 * pair) + 1] != 0 ? 1 : 0;
        }

        return 2 * little > pairs ? Encoding.Unicode : 2 * big > pairs ? Encoding.BigEndianUnicode : null;
    }

    private static byte[] FromCodePage(ReadOnlySpan<byte> bytes, List<string> warnings)
    {
        const string Warning = "The text is not UTF-8 and is read as Windows-1252. If names look wrong, save it as UTF-8.";
        if (!warnings.Contains(Warning))
        {
            warnings.Add(Warning);
        }

        return Encoding.UTF8.GetBytes(CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetString(bytes));
    }
}
