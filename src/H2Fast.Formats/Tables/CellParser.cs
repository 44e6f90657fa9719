using System.Text.RegularExpressions;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Tables;

internal enum DecimalMark
{
    Unknown,
    Point,
    Comma,
}

/// <summary>
/// Parses one table's cells with either decimal mark. 1,234 and 1.234 could also be thousands, so they are read as
/// decimals and <see cref="CheckAmbiguity"/> refuses them unless the other cells bear that out.
/// </summary>
internal sealed partial class CellParser
{
    private bool _sawPoint, _sawComma;
    private (string Text, int Line)? _doubtfulPoint, _doubtfulComma;

    /// <summary>The mark that the cells so far prove.</summary>
    public DecimalMark Mark => _sawComma ? DecimalMark.Comma : _sawPoint ? DecimalMark.Point : DecimalMark.Unknown;

    public Cell Parse(ReadOnlySpan<char> text, int line)
    {
        text = text.Trim().Trim("\uFEFF\u200B");
        if (text is ['"', .. var quoted, '"'])
        {
            text = quoted.Trim();
        }

        if (text.IsEmpty)
        {
            return Cell.Empty;
        }

        int commas = text.Count(',');
        if ((commas == 0 && NumberText.TryParse(text, out double value)) || (commas == 1 && text[^1] != ',' && !text.Contains('.') && TryParseWithComma(text, out value)))
        {
            Note(text, line, hasComma: commas == 1);
            return new Cell(value, null);
        }

        return TryParseGrouped(text, out value) ? new Cell(value, null) : new Cell(0, text.ToString());
    }

    /// <param name="subject">The table's name.</param>
    /// <param name="presumed">The mark to presume when no cell proves one.</param>
    /// <param name="place">What its lines are called.</param>
    public void CheckAmbiguity(string subject, DecimalMark presumed, string place)
    {
        DecimalMark mark = Mark == DecimalMark.Unknown ? presumed : Mark;
        (string Text, int Line)? doubt = mark == DecimalMark.Comma ? _doubtfulPoint ?? (_sawPoint ? _doubtfulComma : null) : _doubtfulComma;
        if (doubt is (string text, int line))
        {
            throw new ContentException(
                $"{subject}, {place} {line}: {ContentException.Quote(text)} is ambiguous, since its separator may mark decimals or thousands. Write {text}0 or {text.Remove(text.Length - 4, 1)}.");
        }
    }

    private static bool TryParseWithComma(ReadOnlySpan<char> text, out double value)
    {
        Span<char> plain = stackalloc char[Math.Min(text.Length, NumberText.Longest)];
        text[..plain.Length].Replace(plain, ',', '.');
        return NumberText.TryParse(plain, out value) && plain.Length == text.Length;
    }

    private bool TryParseGrouped(ReadOnlySpan<char> text, out double value)
    {
        value = 0;
        if (text.Length > NumberText.Longest || Grouped().Match(text.ToString()) is not { Success: true } match)
        {
            return false;
        }

        string separator = match.Groups["group"].Value, mark = match.Groups["mark"].Value;
        _sawComma |= separator == "." || mark == ",";
        _sawPoint |= separator == "," || mark == ".";
        return NumberText.TryParse(match.Value.Replace(separator, "", StringComparison.Ordinal).Replace(',', '.'), out value);
    }

    private void Note(ReadOnlySpan<char> text, int line, bool hasComma)
    {
        if (!hasComma && !text.Contains('.'))
        {
            return;
        }

        if (text.Length <= 8 && Doubtful().IsMatch(text))
        {
            (hasComma ? ref _doubtfulComma : ref _doubtfulPoint) ??= (text.ToString(), line);
        }
        else
        {
            (hasComma ? ref _sawComma : ref _sawPoint) = true;
        }
    }

    [GeneratedRegex("^[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Doubtful();

    // A plain space is no group separator here, since it may be what separates the cells.
    [GeneratedRegex(@"^[-+−]?[1-9][0-9]{0,2}(?<group>[.,'’\u00A0\u202F\u2009])[0-9]{3}(?:\k<group>[0-9]{3})*(?:(?!\k<group>)(?<mark>[.,])[0-9]+)?$")]
    private static partial Regex Grouped();
}
