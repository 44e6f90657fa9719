using System.Globalization;

namespace H2Fast.Formats.Reading;

/// <summary>Parses a number with a decimal point, as programs and people spell it, whatever the machine's locale.</summary>
internal static class NumberText
{
    public const int Longest = 400;

    public static bool TryParse(ReadOnlySpan<char> text, out double value)
    {
        text = text.Trim();
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value))
        {
            return true;
        }

        if (text.Length is 0 or > Longest)
        {
            return false;
        }

        Span<char> plain = stackalloc char[text.Length];
        text.ToLowerInvariant(plain);
        plain.Replace('−', '-');
        plain.Replace('–', '-');
        double? word = plain switch
        {
            "inf" or "+inf" or "∞" or "+∞" => double.PositiveInfinity,
            "-inf" or "-∞" => double.NegativeInfinity,
            "true" => 1,
            "false" => 0,
            _ => null,
        };
        if (word is not null)
        {
            value = word.Value;
            return true;
        }

        if (TryParseFraction(plain, out value))
        {
            return true;
        }

        // Moving the exponent keeps 7% equal to 0.07, which dividing by 100 need not.
        return plain is [.. var percent, '%']
            ? double.TryParse($"{percent.TrimEnd()}e-2", NumberStyles.Float, CultureInfo.InvariantCulture, out value)
            : double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out value);
    }

    /// <summary>1/3, or a single character such as ⅓.</summary>
    private static bool TryParseFraction(ReadOnlySpan<char> text, out double value)
    {
        value = text is [char only] ? CharUnicodeInfo.GetNumericValue(only) : 0;
        if (text.IndexOfAny('/', '⁄') is > 0 and int bar
            && double.TryParse(text[..bar], NumberStyles.Float, CultureInfo.InvariantCulture, out double above)
            && double.TryParse(text[(bar + 1)..], NumberStyles.Float, CultureInfo.InvariantCulture, out double below))
        {
            value = above / below;
            return double.IsFinite(value);
        }

        return value is > 0 and < 1;
    }
}
