using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>One statement of a script, and what can be told of it without working it out.</summary>
/// <param name="Line">The line on which it begins.</param>
/// <param name="Text">It has no comments, and a <see cref="Continued"/> where it went on to another line.</param>
/// <param name="Names">Every name in it, in order, with its fields, as in p.mass.</param>
/// <param name="Targets">The names that it assigns, wholly or in part.</param>
internal sealed record ScriptStatement(int Line, string Text, List<string> Names, List<string> Targets)
{
    /// <summary>White space that counts as a line.</summary>
    public const char Continued = '\r';

    /// <summary>The name that it begins with, such as "for" or "clear"; empty if that is what it assigns.</summary>
    public string Verb { get; init; } = "";

    /// <summary>Its first line, for a message.</summary>
    public string Quoted => ContentException.Quote(Text.Split(['\n', Continued], 2)[0].Trim());

    /// <summary>A sentence about it, with its line.</summary>
    public string Says(string predicate) => $"Line {Line}: {Quoted} {predicate}.";

    public static ContentException Fault(int line, string cause) => new($"Line {line}: {cause}.");
}
