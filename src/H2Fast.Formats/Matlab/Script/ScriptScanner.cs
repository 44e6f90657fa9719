using System.Text.RegularExpressions;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>Reads one statement's text a piece at a time.</summary>
internal sealed partial class ScriptScanner
{
    public const char End = '\0';

    private string _text = "";
    private int _position, _line;

    /// <summary>The character here, with nothing skipped.</summary>
    public char Next => Ahead(0);

    /// <summary>
    /// Whether what comes before <see cref="Next"/> is white space, which inside brackets ends an element.
    /// </summary>
    public bool FollowsSpace => _position > 0 && char.IsWhiteSpace(_text[_position - 1]);

    public bool IsAtNumber => char.IsAsciiDigit(Next) || (Next == '.' && char.IsAsciiDigit(Ahead(1)));

    public char Ahead(int count) => _position + count < _text.Length ? _text[_position + count] : End;

    public void Begin(ScriptStatement statement) => (_text, _position, _line) = (statement.Text, 0, statement.Line);

    /// <summary>Skips spaces and continuations, but not the end of a line. Returns what comes next.</summary>
    public char Skip()
    {
        while (Next is ' ' or '\t' or ScriptStatement.Continued)
        {
            Take(Next);
        }

        return Next;
    }

    /// <summary>Takes the character if it is the very next.</summary>
    public bool Take(char expected)
    {
        bool isNext = Next == expected && expected != End;
        _position += isNext ? 1 : 0;
        _line += isNext && expected is '\n' or ScriptStatement.Continued ? 1 : 0;
        return isNext;
    }

    /// <summary>A name with its fields, as in p.mass; empty if none comes next.</summary>
    public string ReadName() => Read(Name());

    public double ReadNumber()
    {
        string digits = Read(Number()).Replace('d', 'e').Replace('D', 'e');
        return NumberText.TryParse(digits, out double value) && !char.IsAsciiLetterOrDigit(Next) && !IsAtNumber
            ? value
            : throw Fault($"{ContentException.Quote(digits + Rest())} is not a real number");
    }

    /// <summary>From its opening quote. A doubled quote stands for one.</summary>
    public string ReadString()
    {
        string quote = Next.ToString(), literal = Read(Quoted());
        return literal.Length > 0
            ? literal[1..^1].Replace(quote + quote, quote, StringComparison.Ordinal)
            : throw Fault("a quote is not closed");
    }

    /// <summary>Whether the parentheses that are open here hold another value after this one.</summary>
    public bool HasCommaBeforeClose()
    {
        for (int ahead = 0, depth = 0; depth >= 0 && Ahead(ahead) != End; ahead++)
        {
            depth += Ahead(ahead) is '(' or '[' ? 1 : Ahead(ahead) is ')' or ']' ? -1 : 0;
            if (depth == 0 && Ahead(ahead) == ',')
            {
                return true;
            }
        }

        return false;
    }

    public ContentException Fault(string cause) => ScriptStatement.Fault(_line, cause);

    /// <param name="taken">What has been read of it already.</param>
    public ContentException NotRead(string taken = "") => Fault(Next == End && taken.Length == 0
        ? "the statement ends too soon"
        : $"{ContentException.Quote(taken + Rest())} is not read");

    [GeneratedRegex(@"\G[A-Za-z][A-Za-z0-9_]*(?:\.[A-Za-z][A-Za-z0-9_]*)*")]
    private static partial Regex Name();

    // A point that begins an operator is not the number's.
    [GeneratedRegex(@"\G[0-9]*(?:\.(?![*/^'])[0-9]*)?(?:[eEdD][-+]?[0-9]+)?")]
    private static partial Regex Number();

    [GeneratedRegex("""\G(?:'(?>[^'\n]+|'')*'|"(?>[^"\n]+|"")*")""")]
    private static partial Regex Quoted();

    private string Read(Regex pattern)
    {
        foreach (ValueMatch match in pattern.EnumerateMatches(_text, _position))
        {
            _position += match.Length;
            return _text.Substring(match.Index, match.Length);
        }

        return "";
    }

    private string Rest() => _text[_position..].Split(['\n', ScriptStatement.Continued], 2)[0].TrimEnd();
}
