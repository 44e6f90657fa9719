using System.Text;
using System.Text.RegularExpressions;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>
/// Splits any MATLAB or Octave script into statements. It follows only comments, quotes and brackets, so it also finds
/// where a statement ends, and what it assigns, when that statement cannot be worked out.
/// </summary>
internal sealed partial class ScriptSplitter(string source)
{
    private const char End = ScriptScanner.End;

    // Only CR and LF end a line. A form feed or U+2028, as pasted from a paper, does not end a comment.
    private readonly string _source = source.Replace("\r\n", "\n", StringComparison.Ordinal)
        .Replace('\r', '\n').Replace('−', '-').Replace('\u00A0', ' ');

    private readonly StringBuilder _text = new();
    private readonly Stack<char> _brackets = new();

    // The names that an = would assign if it came next.
    private readonly List<string> _candidates = [];
    private List<string> _names = [], _targets = [];
    private int _position, _line = 1;

    // As in "hold on", where the words are only text.
    private bool _isCommand;

    private char Next => Ahead(0);

    private char Previous => _text.Length > 0 ? _text[^1] : ' ';

    public IEnumerable<ScriptStatement> Statements()
    {
        while (Next != End)
        {
            (_names, _targets, _isCommand) = ([], [], false);
            _text.Clear();
            _candidates.Clear();
            int line = _line;
            while (ReadPiece())
            {
                line = _text.Length == 0 ? _line : line;
            }

            if (_brackets.Count > 0)
            {
                throw ScriptStatement.Fault(line, $"a {_brackets.Peek()} is not closed");
            }

            string text = _text.ToString().TrimEnd();
            if (text is ['+', '+', ..] or ['-', '-', ..] or [.., '+', '+'] or [.., '-', '-'])
            {
                _targets.AddRange(_candidates);
            }

            if (text.Length > 0)
            {
                bool hasVerb = _names is [string first, ..] && text.StartsWith(first, StringComparison.Ordinal)
                    && !_targets.Contains(first);
                yield return new(line, text, _names, _targets) { Verb = hasVerb ? _names[0] : "" };
            }
        }
    }

    private static bool EndsValue(char last) => char.IsLetterOrDigit(last) || "_)]}.'\"".Contains(last);

    [GeneratedRegex(@"\G[A-Za-z_][A-Za-z0-9_]*(?:\.[A-Za-z][A-Za-z0-9_]*)*")]
    private static partial Regex Name();

    [GeneratedRegex(@"\G[ \t]+-?[A-Za-z0-9'""]")]
    private static partial Regex CommandArgument();

    // In Octave a backslash escapes a double quote, and in MATLAB it may end a path. The first reading that fits wins.
    [GeneratedRegex("""\G(?:'(?>(?:[^'\n]+|'')*)'|"(?>(?:[^"\\\n]+|\\.|"")*)"(?![^\s,;)\]}])|"(?>(?:[^"\n]+|"")*)")""")]
    private static partial Regex Quoted();

    private char Ahead(int count) => _position + count < _source.Length ? _source[_position + count] : End;

    /// <summary>False once the statement has ended.</summary>
    private bool ReadPiece()
    {
        switch (Next)
        {
            case End:
                return false;
            case ';' or ',' or '\n' when _brackets.Count == 0:
                _line += _source[_position++] == '\n' ? 1 : 0;
                return false;
            case '\n':
                EndLine(_brackets.Peek() == '(' ? ScriptStatement.Continued : '\n');
                break;
            case ' ' or '\t' when _text.Length == 0:
                _position++;
                break;
            case '%' or '#':
                SkipComment();
                break;
            case '.' when Ahead(1) == '.' && Ahead(2) == '.':
                SkipContinuation();
                break;
            case '"':
            case '\'' when !IsTranspose():
                Copy(Quoted().Match(_source, _position) is { Success: true } quoted
                    ? quoted.Length
                    : throw ScriptStatement.Fault(_line, "a quote is not closed"));
                break;
            case '(' or '[' or '{' or ')' or ']' or '}':
                ReadBracket();
                break;
            case '=' when _brackets.Count == 0 && Ahead(1) != '=' && !"=<>~!".Contains(Previous):
                _targets.AddRange(_candidates);
                _candidates.Clear();
                Copy(1);
                break;
            case (>= 'A' and <= 'Z') or (>= 'a' and <= 'z') or '_' when !char.IsAsciiDigit(Previous) && Previous != '.':
                return ReadName();
            default:
                // The rest of a number's exponent, or of a field after an index, is no name either.
                Copy(Math.Max(1, char.IsAsciiLetter(Next) ? Name().Match(_source, _position).Length : 1));
                break;
        }

        return true;
    }

    private void Copy(int length)
    {
        _text.Append(_source, _position, length);
        _position += length;
    }

    private void EndLine(char mark)
    {
        if (Next == '\n')
        {
            _position++;
            _line++;
            _text.Append(mark, _text.Length > 0 ? 1 : 0);
        }
    }

    /// <summary>After a space it begins text, in a list such as [a 'b'] and in a command such as disp 'b'.</summary>
    private bool IsTranspose()
    {
        bool isExpression = _brackets.TryPeek(out char bracket) ? bracket == '(' : _targets.Count > 0;
        int last = _text.Length - 1;
        while (isExpression && last > 0 && char.IsWhiteSpace(_text[last]))
        {
            last--;
        }

        bool followsKeyword = _names is [string only] && only.Length == _text.Length && ScriptKeywords.IsReserved(only);
        return last >= 0 && EndsValue(_text[last]) && !followsKeyword;
    }

    private void ReadBracket()
    {
        int kind = ")]}".IndexOf(Next, StringComparison.Ordinal);
        if (kind >= 0 && !(_brackets.TryPop(out char open) && open == "([{"[kind]))
        {
            throw ScriptStatement.Fault(_line, $"a {Next} closes no bracket of its kind");
        }

        if (kind < 0)
        {
            if (_brackets.Count == 0 && Next == '[')
            {
                _candidates.Clear();
            }

            _brackets.Push(_brackets.Count < Limits.Depth
                ? Next
                : throw ScriptStatement.Fault(_line, "the brackets are nested too deeply"));
        }

        Copy(1);
    }

    private bool ReadName()
    {
        string name = Name().Match(_source, _position).Value;
        bool isKeyword = _brackets.Count == 0 && !_isCommand && ScriptKeywords.IsReserved(name);
        if (isKeyword && _text.Length > 0)
        {
            return false;
        }

        _isCommand |= _text.Length == 0 && !isKeyword && CommandArgument().IsMatch(_source, name.Length + _position);
        if (_brackets.Count == 0)
        {
            _candidates.Clear();
        }

        if (_brackets.Count == 0 || (_brackets.Count == 1 && _brackets.Peek() == '['))
        {
            _candidates.Add(name);
        }

        _names.Add(name);
        Copy(name.Length);
        return !(isKeyword && ScriptKeywords.StandsAlone(name));
    }

    private int LineEnd() => _source.IndexOf('\n', _position) is >= 0 and int end ? end : _source.Length;

    /// <summary>The statement goes on past any lines that hold only a comment.</summary>
    private void SkipContinuation()
    {
        _position = LineEnd();
        EndLine(ScriptStatement.Continued);
        while (_source.AsSpan(_position..LineEnd()).TrimStart(" \t") is ['%' or '#', ..])
        {
            SkipComment();
            EndLine(ScriptStatement.Continued);
        }
    }

    /// <summary>%{ and %} on lines of their own enclose a block, and may nest.</summary>
    private void SkipComment()
    {
        int start = _position == 0 ? 0 : _source.LastIndexOf('\n', _position - 1) + 1, depth = 0;
        while (true)
        {
            ReadOnlySpan<char> line = _source.AsSpan(start..LineEnd()).Trim(" \t");
            depth += line is "%{" or "#{" ? 1 : line is "%}" or "#}" && depth > 0 ? -1 : 0;
            start = (_position = LineEnd()) + 1;
            if (depth == 0 || Next == End)
            {
                return;
            }

            EndLine(ScriptStatement.Continued);
        }
    }
}
