using System.Text.RegularExpressions;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>Reads a MATLAB script's text a piece at a time, past its comments and continuations.</summary>
internal sealed partial class ScriptScanner(string source)
{
    public const char End = '\0';

    private readonly string _text = source.ReplaceLineEndings("\n").Replace('−', '-').Replace('\u00A0', ' ');
    private int _position;

    public int Line { get; private set; } = 1;

    /// <summary>The character here, with nothing skipped.</summary>
    public char Next => Ahead(0);

    /// <summary>
    /// Whether what comes before <see cref="Next"/> is white space, which inside brackets ends an element.
    /// </summary>
    public bool FollowsSpace => _position > 0 && char.IsWhiteSpace(_text[_position - 1]);

    public bool IsAtNumber => char.IsAsciiDigit(Next) || (Next == '.' && char.IsAsciiDigit(Ahead(1)));

    public char Ahead(int count) => _position + count < _text.Length ? _text[_position + count] : End;

    /// <summary>Skips spaces, comments and continuations, but not the end of a line. Returns what comes next.</summary>
    public char Skip()
    {
        while (true)
        {
            if (Next is ' ' or '\t')
            {
                _position++;
            }
            else if (Next is '%' or '#')
            {
                SkipComment();
            }
            else if (_text.AsSpan(_position).StartsWith("..."))
            {
                _position = LineEnd();
                Take('\n');
            }
            else
            {
                return Next;
            }
        }
    }

    /// <summary>Takes the character if it is the very next.</summary>
    public bool Take(char expected)
    {
        bool isNext = Next == expected && expected != End;
        _position += isNext ? 1 : 0;
        Line += isNext && expected == '\n' ? 1 : 0;
        return isNext;
    }

    /// <summary>Empty if no name comes next.</summary>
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

    public string Rest() => _text[_position..LineEnd()].Trim();

    public ContentException Fault(string cause) => new($"Line {Line}: {cause}.");

    /// <param name="taken">What has been read of it already.</param>
    public ContentException NotRead(string taken = "") => Next == End && taken.Length == 0
        ? Fault("the script ends too soon")
        : new($"Line {Line}: {ContentException.Quote(taken + Rest())} is not read. A script is never run, and may only "
            + "assign numbers, text, arithmetic, eye, zeros, ones and diag. For more, run it in MATLAB or Octave, "
            + "then: "
            + "save('plant.mat', '-v7')");

    [GeneratedRegex(@"\G[A-Za-z][A-Za-z0-9_]*")]
    private static partial Regex Name();

    // A point that begins an operator or a continuation is not the number's.
    [GeneratedRegex(@"\G[0-9]*(?:\.(?![*/^']|\.\.)[0-9]*)?(?:[eEdD][-+]?[0-9]+)?")]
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

    private int LineEnd() => _text.IndexOf('\n', _position) is >= 0 and int end ? end : _text.Length;

    /// <summary>%{ and %} on lines of their own enclose a block, and may nest.</summary>
    private void SkipComment()
    {
        int start = _position == 0 ? 0 : _text.LastIndexOf('\n', _position - 1) + 1, depth = 0;
        do
        {
            ReadOnlySpan<char> line = _text.AsSpan(start..LineEnd()).Trim();
            depth += line is "%{" or "#{" ? 1 : line is "%}" or "#}" && depth > 0 ? -1 : 0;
            start = (_position = LineEnd()) + 1;
        }
        while (depth > 0 && Take('\n'));
    }
}
