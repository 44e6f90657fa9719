using System.Globalization;
using System.Text;

namespace H2Fast.Formats.Report;

/// <summary>Numbers and names as people read them.</summary>
internal static class Wording
{
    /// <summary>So many significant digits, with an exponent only for the very large and very small.</summary>
    public static string Number(double value, int digits = 3)
    {
        if (!double.IsFinite(value))
        {
            return double.IsNaN(value) ? "undefined" : value > 0 ? "infinite" : "-infinite";
        }

        string format = Math.Abs(value) switch
        {
            0 => "0",
            double size when size < 1e-4 || size >= Math.Pow(10, Math.Max(6, digits)) => "0." + new string('#', digits - 1) + "e0",
            double size => "G" + Math.Max(digits, (int)Math.Log10(size + 0.5) + 1).ToString(CultureInfo.InvariantCulture),
        };
        return (value + 0.0).ToString(format, CultureInfo.InvariantCulture);
    }

    /// <summary>Eight significant digits, with trailing zeros kept so that costs can be compared by eye.</summary>
    public static string Cost(double value) => Math.Abs(value) is >= 1e-3 and < 1e8
        ? value.ToString("F" + (7 - (int)Math.Floor(Math.Log10(Math.Abs(value)))).ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
        : Number(value, 8);

    /// <summary>The same, or only the digits that the error leaves, and then the error.</summary>
    public static string Cost(double value, double error)
    {
        const int UsualDigits = 8;
        if (!(error > 0 && value > 0 && double.IsFinite(value)))
        {
            return Cost(value);
        }

        double digits = Math.Floor(Math.Log10(value)) - Math.Floor(Math.Log10(error));
        return digits >= UsualDigits ? Cost(value) : $"{Number(value, (int)Math.Max(digits, 1))} ± {Number(error, 2)}";
    }

    /// <summary>Six digits would show a slow but stable loop's as exactly 1.</summary>
    public static string Pole(double pole) => Number(pole, Math.Abs(1 - pole) < 1e-4 ? 15 : 6);

    public static string Percent(double share) => Number(100 * share) + "%";

    public static string Duration(double seconds) => seconds switch
    {
        < 1e-3 => Number(seconds * 1e6) + " µs",
        < 1 => Number(seconds * 1e3) + " ms",
        _ => Number(seconds) + " s",
    };

    public static string Count(int count, string noun) => count.ToString(CultureInfo.InvariantCulture) + " " + noun + (count == 1 ? "" : "s");

    /// <summary>The user's name for a state or input, cut to a length; or else the symbol and its number from 1.</summary>
    public static string Label(IReadOnlyList<string>? names, string symbol, int index, int longest = int.MaxValue)
    {
        if (names is null || string.IsNullOrWhiteSpace(names[index]))
        {
            return symbol + (index + 1).ToString(CultureInfo.InvariantCulture);
        }

        string name = Printable(names[index]);
        return name.Length <= longest ? name : name[..(longest - (char.IsLowSurrogate(name[longest - 1]) ? 2 : 1))] + "…";
    }

    /// <summary>Spells out, as \uXXXX, each character that would act on a terminal or reorder the text around it.</summary>
    public static string Printable(string text)
    {
        StringBuilder printable = new(text.Length);
        foreach (char letter in text)
        {
            if (char.IsControl(letter) || letter is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069'))
            {
                printable.Append("\\u").Append(((int)letter).ToString("X4", CultureInfo.InvariantCulture));
            }
            else
            {
                printable.Append(letter);
            }
        }

        return printable.ToString();
    }
}
