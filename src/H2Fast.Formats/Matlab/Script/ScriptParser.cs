using System.Text.RegularExpressions;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>
/// Parses a MATLAB script that only assigns values. Nothing is run, and anything else is named with its line.
/// </summary>
internal sealed partial class ScriptParser
{
    private readonly ScriptScanner _scanner;
    private readonly ScriptArithmetic _arithmetic;

    // Each is Numbers or string[].
    private readonly OrderedDictionary<string, object> _values = [];
    private bool _isInBrackets;
    private int _depth;

    private ScriptParser(string text)
    {
        _scanner = new(text);
        _arithmetic = new(_scanner, text.Length);
    }

    /// <summary>By its name, or else by a line that assigns A a matrix.</summary>
    public static bool Recognises(ReadOnlySpan<byte> text, string path) =>
        Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".m" => true,
            ".py" or ".csv" or ".tsv" or ".json" => false,
            _ => text.Contains((byte)'=') && AssignsA().IsMatch(System.Text.Encoding.UTF8.GetString(text)),
        };

    public static Contents Read(string text, List<string> warnings)
    {
        ScriptParser parser = new(text);
        while (parser._scanner.Skip() != ScriptScanner.End)
        {
            parser.ReadStatement();
        }

        return new(ContentKind.Workspace, [.. parser._values.Select(ToVariable)]) { Warnings = warnings };
    }

    private static Variable ToVariable(KeyValuePair<string, object> assigned) => assigned.Value is Numbers numbers
        ? Variable.Numeric(assigned.Key, () => numbers) with { IsEmpty = numbers.Values.Length == 0 }
        : Variable.Textual(assigned.Key, () => (string[])assigned.Value);

    [GeneratedRegex(@"(?:^|;)[ \t]*A[ \t]*=[ \t]*(?:\[|eye|diag|zeros|ones)", RegexOptions.Multiline)]
    private static partial Regex AssignsA();

    private void ReadStatement()
    {
        if (TakeSeparator())
        {
            return;
        }

        string name = _scanner.ReadName();
        if (name.Length > 0 && _scanner.Skip() == '=' && _scanner.Ahead(1) != '=')
        {
            _scanner.Take('=');
            _values[name] = ReadValue();
        }
        else if (!TryCommand(name))
        {
            throw _scanner.NotRead(name + (_scanner.FollowsSpace && name.Length > 0 ? " " : ""));
        }

        if (_scanner.Skip() != ScriptScanner.End && !TakeSeparator())
        {
            throw _scanner.NotRead();
        }
    }

    /// <summary>What scripts begin with. Clearing is harmless only while there is nothing to clear.</summary>
    private bool TryCommand(string name)
    {
        bool isHarmless =
            name is "clc" or "close" or "format" || (name is "clear" or "clearvars" && _values.Count == 0);
        while (isHarmless && char.IsAsciiLetter(_scanner.Skip()))
        {
            _scanner.ReadName();
        }

        return isHarmless;
    }

    private bool TakeSeparator() => _scanner.Take(';') || _scanner.Take(',') || _scanner.Take('\n');

    private object ReadValue()
    {
        bool isList = _scanner.Skip() == '{' || (_scanner.Next == '[' && _scanner.Ahead(1) == '"');
        if (!isList)
        {
            return _scanner.Next is '\'' or '"' ? new[] { _scanner.ReadString() } : ReadSum();
        }

        char close = _scanner.Take('{') ? '}' : _scanner.Take('[') ? ']' : ScriptScanner.End;
        List<string> names = [];
        while (_scanner.Skip() != close)
        {
            if (!TakeSeparator())
            {
                names.Add(_scanner.Next is '\'' or '"' ? _scanner.ReadString() : throw _scanner.NotRead());
            }
        }

        _scanner.Take(close);
        _scanner.Take('\'');
        return names.ToArray();
    }

    private Numbers ReadSum()
    {
        Numbers sum = ReadProduct();

        // In brackets, [1 -2] is two elements, and [1 - 2] and [1-2] are one.
        while (_scanner.Skip() is ('+' or '-') and char symbol
            && !(_isInBrackets && _scanner.FollowsSpace && !char.IsWhiteSpace(_scanner.Ahead(1))))
        {
            _scanner.Take(symbol);
            sum = _arithmetic.Apply(symbol, isEntrywise: true, sum, ReadProduct());
        }

        return sum;
    }

    private Numbers ReadProduct()
    {
        Numbers product = ReadSigned(ReadPower);
        while (TakeOperator("*/") is (char symbol, bool isEntrywise))
        {
            product = _arithmetic.Apply(symbol, isEntrywise, product, ReadSigned(ReadPower));
        }

        return product;
    }

    /// <summary>A sign binds less tightly than a power, so −2^2 is −4.</summary>
    private Numbers ReadSigned(Func<Numbers> read)
    {
        double sign = 1;
        while (_scanner.Skip() is ('+' or '-') and char symbol && _scanner.Take(symbol))
        {
            sign *= symbol == '-' ? -1 : 1;
        }

        return sign > 0 ? read() : _arithmetic.Apply('-', isEntrywise: true, ScriptArithmetic.Scalar(0), read());
    }

    private Numbers ReadPower()
    {
        Numbers value = ReadOperand();
        while (true)
        {
            bool isApart = _scanner.Skip() == '\'' && _isInBrackets && _scanner.FollowsSpace;
            if (isApart || TakeOperator("^'") is not (char symbol, bool isEntrywise))
            {
                return value;
            }

            value = symbol == '^'
                ? _arithmetic.Apply(symbol, isEntrywise, value, ReadSigned(ReadOperand))
                : _arithmetic.Transpose(value);
        }
    }

    private (char Symbol, bool IsEntrywise)? TakeOperator(string symbols)
    {
        bool isEntrywise = _scanner.Skip() == '.' && symbols.Contains(_scanner.Ahead(1)) && _scanner.Take('.');
        return _scanner.Next is var symbol && symbols.Contains(symbol) && _scanner.Take(symbol)
            ? (symbol, isEntrywise)
            : null;
    }

    private Numbers ReadOperand()
    {
        if (_scanner.Skip() is '(' or '[')
        {
            return _scanner.Next == '[' ? Nested(isBrackets: true, ReadRows)
                : Nested(isBrackets: false, ReadArguments) is [Numbers only] ? only
                : throw _scanner.Fault("parentheses must hold one value");
        }

        if (_scanner.IsAtNumber)
        {
            return ScriptArithmetic.Scalar(_scanner.ReadNumber());
        }

        string name = _scanner.ReadName();
        if (_scanner.Skip() == '(' && !(_isInBrackets && _scanner.FollowsSpace))
        {
            return name is "eye" or "zeros" or "ones" or "diag" && !_values.ContainsKey(name)
                ? _arithmetic.Call(name, Nested(isBrackets: false, ReadArguments))
                : throw _scanner.NotRead(name);
        }

        return _values.GetValueOrDefault(name) as Numbers ?? ScriptArithmetic.Scalar(name switch
        {
            "Inf" or "inf" => double.PositiveInfinity,
            "NaN" or "nan" => double.NaN,
            "pi" => Math.PI,
            "true" => 1,
            "false" => 0,
            "" => throw _scanner.NotRead(),
            _ => throw _scanner.Fault($"{ContentException.Quote(name)} has not been given a number or a matrix"),
        });
    }

    private T Nested<T>(bool isBrackets, Func<T> read)
    {
        bool wasInBrackets = _isInBrackets;
        _isInBrackets =
            ++_depth <= Limits.Depth ? isBrackets : throw _scanner.Fault("the brackets are nested too deeply");
        _scanner.Take(_scanner.Next);
        T value = read();
        _depth--;
        _isInBrackets = wasInBrackets;
        return value;
    }

    private List<Numbers> ReadArguments()
    {
        List<Numbers> arguments = [];
        do
        {
            arguments.Add(ReadSum());
        }
        while (_scanner.Take(','));
        return _scanner.Take(')') ? arguments : throw _scanner.NotRead();
    }

    private Numbers ReadRows()
    {
        List<Numbers> rows = [], elements = [];
        for (bool isApart = true; ;)
        {
            if (_scanner.Skip() is ';' or '\n' or ']')
            {
                rows.Add(_arithmetic.Join(elements, isDown: false));
                (elements, isApart) = ([], true);
                if (_scanner.Take(']'))
                {
                    return _arithmetic.Join(rows, isDown: true);
                }

                TakeSeparator();
                continue;
            }

            elements.Add(isApart || _scanner.FollowsSpace ? ReadSum() : throw _scanner.NotRead());
            isApart = _scanner.Take(',');
        }
    }
}
