using System.Text.RegularExpressions;

namespace H2Fast.Formats.Workbooks;

/// <summary>Tells the number formats that show a date or a time, in any kind of workbook.</summary>
internal static partial class DateFormat
{
    /// <param name="id">The format's number. 27 to 36 and 50 to 58 are East Asian, and 71 to 81 Thai.</param>
    /// <param name="code">Its code, which a built-in format need not have.</param>
    public static bool Is(int id, string? code) => string.IsNullOrEmpty(code)
        ? id is (>= 14 and <= 22) or (>= 27 and <= 36) or (>= 45 and <= 47) or (>= 50 and <= 58) or (>= 71 and <= 81)
        : DateLetters().IsMatch(Decoration().Replace(code, ""));

    // Quoted and escaped text, padding and fill, a colour or locale but not [h], a second's decimals, and
    // the German for General.
    [GeneratedRegex(
        """
        "[^"]*"|[\\_*].|\[(?![hms]+\])[^\[\]]*\]|(?<=s)[.,]0+|Standard
        """,
        RegexOptions.IgnoreCase)]
    private static partial Regex Decoration();

    // Beside a place for a digit, such letters are a unit.
    [GeneratedRegex("^[^0#?dmyhs]*[dmyhs][^0#?]*$", RegexOptions.IgnoreCase)]
    private static partial Regex DateLetters();
}
