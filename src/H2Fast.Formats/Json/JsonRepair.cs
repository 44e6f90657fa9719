using System.Buffers;
using System.Text;

namespace H2Fast.Formats.Json;

/// <summary>
/// Rewrites what people and Python put in JSON, and what has only one meaning: Infinity, .5, bare keys, single and curly
/// quotes, # comments and no-break spaces. It runs only after a strict parse has failed, and keeps the line numbers.
/// </summary>
internal static class JsonRepair
{
    private static readonly SearchValues<byte> Plain = SearchValues.Create(" \t\n,:[]{}"u8);
    private static readonly SearchValues<byte> WordEnds = SearchValues.Create(" \t\r\n,:[]{}\"'#/"u8);

    private static ReadOnlySpan<byte> NoBreakSpace => "\u00A0"u8;

    public static ReadOnlyMemory<byte> Apply(ReadOnlySpan<byte> json)
    {
        // Few files need more than a few more quotes, so the buffer seldom has to grow.
        ArrayBufferWriter<byte> output = new(json.Length + (json.Length / 16) + 256);
        while (!json.IsEmpty)
        {
            // Runs that need no change are copied whole, which is nearly all of a large matrix.
            int length = 0;
            for (int next; length < json.Length && (next = LengthIfValid(json[length..])) > 0;)
            {
                length += next;
            }

            output.Write(json[..length]);
            json = json[length..];
            json = json.IsEmpty ? json : json[Rewrite(json, output)..];
        }

        return output.WrittenMemory;
    }

    /// <summary>The length of the first token, or 0 if it must be rewritten.</summary>
    private static int LengthIfValid(ReadOnlySpan<byte> json)
    {
        if (Plain.Contains(json[0]) || json.StartsWith("\r\n"u8))
        {
            return 1;
        }

        if (json[0] == '"')
        {
            int end = 1;
            while (end < json.Length && json[end] != '"')
            {
                end += json[end] == '\\' ? 2 : 1;
            }

            return Math.Min(end + 1, json.Length);
        }

        ReadOnlySpan<byte> word = WordAt(json);
        return IsNumber(word) || word.SequenceEqual("true"u8) || word.SequenceEqual("false"u8)
            || word.SequenceEqual("null"u8)
            ? word.Length
            : 0;
    }

    /// <summary>Writes the first token as JSON has it, and returns its length.</summary>
    private static int Rewrite(ReadOnlySpan<byte> json, ArrayBufferWriter<byte> output)
    {
        if (json[0] == '\r' || json.StartsWith(NoBreakSpace))
        {
            output.Write(json[0] == '\r' ? "\n"u8 : " "u8);
            return json[0] == '\r' ? 1 : NoBreakSpace.Length;
        }

        if (json[0] == '#' || json.StartsWith("//"u8) || json.StartsWith("/*"u8))
        {
            int close = json.StartsWith("/*"u8) ? json[2..].IndexOf("*/"u8) : json.IndexOfAny("\r\n"u8);
            int length = close < 0 ? json.Length : json.StartsWith("/*"u8) ? close + 4 : close;
            output.Write(Encoding.ASCII.GetBytes(new string('\n', json[..length].Count((byte)'\n')) + " "));
            return length;
        }

        (int opening, int text, int closing) = Quoted(json) ?? (0, WordAt(json).Length, 0);
        string content = Encoding.UTF8.GetString(json.Slice(opening, text));
        bool isWord = opening > 0
            || (text > 0 && content.All(letter => char.IsLetterOrDigit(letter) || "_.+-−$∞".Contains(letter)));
        output.Write(!isWord ? json[..Math.Max(text, 1)]
            : opening == 0 && content == "None" ? "null"u8
            : Encoding.UTF8.GetBytes($"\"{content.Replace("\"", "\\\"", StringComparison.Ordinal)}\""));
        return Math.Max(opening + text + closing, 1);
    }

    /// <summary>
    /// The lengths of the parts of a string in single or curly quotes, if one begins here and ends on its line.
    /// </summary>
    private static (int Opening, int Text, int Closing)? Quoted(ReadOnlySpan<byte> json)
    {
        int opening = json[0] == '\'' ? 1 : json.StartsWith("“"u8) || json.StartsWith("„"u8) ? "“"u8.Length : 0;
        for (int end = opening; opening > 0 && end < json.Length && json[end] is not ((byte)'\n' or (byte)'\\'); end++)
        {
            if (opening == 1 ? json[end] == '\'' : json[end..].StartsWith("”"u8) || json[end..].StartsWith("“"u8))
            {
                return (opening, end - opening, opening);
            }
        }

        return null;
    }

    private static ReadOnlySpan<byte> WordAt(ReadOnlySpan<byte> json)
    {
        ReadOnlySpan<byte> word = json.IndexOfAny(WordEnds) is >= 0 and int end ? json[..end] : json;
        return word.IndexOf(NoBreakSpace) is >= 0 and int space ? word[..space] : word;
    }

    /// <summary>By JSON's own grammar, which has no leading zero, plus or bare point.</summary>
    private static bool IsNumber(ReadOnlySpan<byte> word)
    {
        word = word is [(byte)'-', .. var unsigned] ? unsigned : word;
        if (word is [(byte)'0', >= (byte)'0' and <= (byte)'9', ..] || !SkipDigits(ref word))
        {
            return false;
        }

        if (word is [(byte)'.', .. var fraction])
        {
            word = SkipDigits(ref fraction) ? fraction : word;
        }

        if (word is [(byte)'e' or (byte)'E', .. var exponent])
        {
            exponent = exponent is [(byte)'+' or (byte)'-', .. var digits] ? digits : exponent;
            word = SkipDigits(ref exponent) ? exponent : word;
        }

        return word.IsEmpty;
    }

    private static bool SkipDigits(scoped ref ReadOnlySpan<byte> text)
    {
        int count = text.IndexOfAnyExceptInRange((byte)'0', (byte)'9') is >= 0 and int end ? end : text.Length;
        text = text[count..];
        return count > 0;
    }
}
