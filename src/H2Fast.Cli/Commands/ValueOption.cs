using System.CommandLine;
using H2Fast.Exchange;

namespace H2Fast.Cli.Commands;

/// <summary>An option with one value. The library converts it, since the parser reads "0,5" as 5.</summary>
internal sealed class ValueOption : Option<string>
{
    public ValueOption(string name, string valueName, string description, params string[] aliases)
        : base(name, aliases) => (HelpName, Description) = (valueName, description);

    /// <summary>--time-limit, for timeLimit.</summary>
    public static string FlagFor(string name) => "--" + string.Concat(
        name.Select(letter => char.IsUpper(letter) ? $"-{char.ToLowerInvariant(letter)}" : $"{letter}"));

    public string? Text(ParseResult parsed) => parsed.GetValue(this) switch
    {
        "" => throw new UsageException($"{Name} needs a value, but was given an empty one."),
        string text when text.StartsWith("--", StringComparison.Ordinal) => throw new UsageException($"{Name} needs a value, but is followed by {text}."),
        var text => text,
    };

    /// <summary>Its value under the flag's own name, for messages; null if it is not given.</summary>
    public Field? Field(ParseResult parsed) => Text(parsed) is string text ? new(Name, text) : null;
}
