using System.CommandLine;
using System.Globalization;

namespace H2Fast.Cli.Commands;

/// <summary>An option with one value. It parses strictly, since the parser's own conversion reads "0,5" as 5.</summary>
internal sealed class ValueOption : Option<string>
{
    public ValueOption(string name, string valueName, string description, params string[] aliases)
        : base(name, aliases) => (HelpName, Description) = (valueName, description);

    public string? Text(ParseResult parsed) => parsed.GetValue(this) switch
    {
        "" => throw new UsageException($"{Name} needs a value, but was given an empty one."),
        string text when text.StartsWith("--", StringComparison.Ordinal) => throw new UsageException($"{Name} needs a value, but is followed by {text}."),
        var text => text,
    };

    public double? Number(ParseResult parsed) => Text(parsed) switch
    {
        null => null,
        string text when double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value) => value,
        _ => throw Refusal(parsed, "a number such as 0.5 or 1e-6"),
    };

    public int? Integer(ParseResult parsed) => Number(parsed) switch
    {
        null => null,
        double value when double.IsInteger(value) && Math.Abs(value) <= int.MaxValue => (int)value,
        _ => throw Refusal(parsed, $"a whole number of at most {int.MaxValue}"),
    };

    public UsageException Refusal(ParseResult parsed, string expected) => new($"{Name} must be {expected}, not '{Text(parsed)}'.");
}
