using System.Text;
using System.Text.Unicode;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>Turns a character matrix into its rows, without the spaces that pad them.</summary>
internal static class MatText
{
    public static string[] FromCodes(Numbers codes) =>
        [.. Enumerable.Range(0, codes.Rows).Select(row => Line([.. Enumerable.Range(0, codes.Columns).Select(column => (int)codes[row, column])]).TrimEnd(' ', '\0'))];

    /// <summary>Octave's characters are the bytes of UTF-8; older files hold Latin-1.</summary>
    public static string FromBytes(ReadOnlySpan<byte> bytes) => (Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1).GetString(bytes);

    private static string Line(int[] codes) => Array.TrueForAll(codes, code => code is >= 0 and <= byte.MaxValue)
        ? FromBytes(Array.ConvertAll(codes, code => (byte)code))
        : string.Concat(codes.Select(code => Rune.IsValid(code) ? char.ConvertFromUtf32(code) : ((char)code).ToString()));
}
