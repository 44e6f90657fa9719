using System.Text;
using System.Text.RegularExpressions;

namespace H2Fast.Formats.Json;

/// <summary>
/// Rewrites what people and Python put in JSON, and what has only one meaning: Infinity, .5, bare keys, single and curly
/// quotes, # comments and no-break spaces. It runs only after a strict parse has failed, and keeps the line numbers.
/// </summary>
internal static partial class JsonRepair
{
    public static byte[] Apply(ReadOnlySpan<byte> json) =>
        Encoding.UTF8.GetBytes(Token().Replace(Encoding.UTF8.GetString(json).Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n'), Rewrite));

    private static string Rewrite(Match match)
    {
        string token = match.Value;
        return token[0] switch
        {
            '"' => token,
            '/' or '#' => new string('\n', token.AsSpan().Count('\n')) + " ",
            '\'' or '“' or '„' => $"\"{token[1..^1].Replace("\"", "\\\"", StringComparison.Ordinal)}\"",
            '\u00A0' => " ",
            _ when token == "None" => "null",
            _ => Literal().IsMatch(token) ? token : $"\"{token}\"",
        };
    }

    [GeneratedRegex("""
        "(?>[^"\\]+|\\.?)*"?|//.*|\#.*|/\*(?s:.*?)(?:\*/|\z)|'[^'\\\n]*'|[“„][^“„”\\\n]*[”“]|\u00A0|[\w.+\-−$]+
        """)]
    private static partial Regex Token();

    [GeneratedRegex(@"^(?:true|false|null|-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?)$")]
    private static partial Regex Literal();
}
