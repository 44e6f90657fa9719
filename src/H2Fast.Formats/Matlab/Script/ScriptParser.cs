using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>Works out a script's assignments, one at a time. What it cannot read is named with its line.</summary>
internal sealed class ScriptParser
{
    private readonly ScriptScanner _scanner = new();
    private readonly ScriptVariables _variables;
    private readonly ScriptArithmetic _arithmetic;
    private readonly ScriptFunctions _functions;
    private readonly ScriptIndexing _indexing;

    // The variables' own arrays that the value being read has used.
    private readonly HashSet<double[]> _borrowed = [];
    private bool _isInBrackets;

    // What end stands for in the index that is being read.
    private int? _end;

    public ScriptParser(ScriptVariables variables, long length)
    {
        _variables = variables;
        _arithmetic = new(_scanner, length);
        (_functions, _indexing) = (new(_scanner, _arithmetic), new(_scanner, _arithmetic));
    }

    /// <exception cref="ContentException">It cannot be worked out, and its targets may hold anything.</exception>
    public void Assign(ScriptStatement statement)
    {
        _scanner.Begin(statement);
        (_isInBrackets, _end) = (false, null);
        if (Take('['))
        {
            AssignSize();
            return;
        }

        string name = _scanner.ReadName();
        Expect(name.Length > 0);
        bool isEntry = _scanner.Skip() == '(';
        object value = isEntry ? ReadEntryAssignment(name) : ReadAssigned();
        _variables.Set(name, value, statement.Names.Skip(isEntry ? 0 : 1));
    }

    private void Expect(bool isRead)
    {
        if (!isRead)
        {
            throw _scanner.NotRead();
        }
    }

    private bool Take(char symbol) => _scanner.Skip() == symbol && _scanner.Take(symbol);

    /// <summary>[n, m] = size(B), the one function that is read with two results.</summary>
    private void AssignSize()
    {
        string[] names = [ReadResultName(), ReadResultName()];
        Expect(Take(']') && Take('='));
        _scanner.Skip();
        string function = _scanner.ReadName();
        if (function != "size" || _variables.Has(function) || _scanner.Skip() != '(')
        {
            throw _scanner.NotRead(function);
        }

        Numbers matrix = ReadParenthesis();
        Expect(_scanner.Skip() == ScriptScanner.End);
        foreach ((string name, int side) in names.Zip([matrix.Rows, matrix.Columns]).Where(pair => pair.First != "~"))
        {
            _variables.Set(name, ScriptArithmetic.Scalar(side), []);
        }
    }

    private string ReadResultName()
    {
        string name = Take('~') ? "~" : _scanner.ReadName();
        Expect(name.Length > 0);
        Take(',');
        return name;
    }

    private Numbers ReadEntryAssignment(string name)
    {
        bool isNew = !_variables.Has(name) || (name.Contains('.') && _variables[name] is null);
        Numbers matrix = isNew && _variables.Unassigned is null ? new([], 0, 0) : MatrixNamed(name);
        List<Numbers?> indices = ReadIndices(matrix);
        return ReadAssigned() is Numbers value
            ? _indexing.Set(matrix, indices, value)
            : throw _scanner.Fault("text is not read as a matrix's entries");
    }

    /// <summary>From the = to the end. Entries are assigned in place, so a matrix is never shared.</summary>
    private object ReadAssigned()
    {
        Expect(Take('='));
        _borrowed.Clear();
        object value = ReadValue();
        Expect(_scanner.Skip() == ScriptScanner.End);
        return value is Numbers matrix && _borrowed.Contains(matrix.Values) ? _arithmetic.Copy(matrix) : value;
    }

    private bool TakeSeparator() => _scanner.Take(';') || _scanner.Take(',') || _scanner.Take('\n');

    private object ReadValue()
    {
        bool isList = _scanner.Skip() == '{' || (_scanner.Next == '[' && _scanner.Ahead(1) == '"');
        if (!isList)
        {
            return _scanner.Next is '\'' or '"' ? new[] { _scanner.ReadString() } : ReadRange();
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

    private Numbers ReadRange()
    {
        Numbers first = ReadSum();
        if (!Take(':'))
        {
            return first;
        }

        Numbers second = ReadSum();
        return Take(':')
            ? _arithmetic.Range(first, second, ReadSum())
            : _arithmetic.Range(first, ScriptArithmetic.Scalar(1), second);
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
            return _scanner.Next == '[' ? Nested(isBrackets: true, ReadRows) : ReadParenthesis();
        }

        if (_scanner.IsAtNumber)
        {
            return ScriptArithmetic.Scalar(_scanner.ReadNumber());
        }

        string name = _scanner.ReadName();
        Expect(name.Length > 0);
        bool hasArguments = _scanner.Skip() == '(' && !(_isInBrackets && _scanner.FollowsSpace);
        if (name == "end" && _end is int end)
        {
            return ScriptArithmetic.Scalar(end);
        }

        if (!_variables.Has(name) && _functions.Find(name) is { } function)
        {
            return function(hasArguments ? Nested(isBrackets: false, () => ReadList(_ => ReadRange())) : []);
        }

        Numbers matrix = hasArguments && !_variables.Has(name) ? throw _scanner.NotRead(name) : MatrixNamed(name);
        return hasArguments ? _indexing.Get(matrix, ReadIndices(matrix)) : matrix;
    }

    private Numbers MatrixNamed(string name)
    {
        Numbers matrix = (_variables[name] ?? _variables.Unassigned) switch
        {
            Numbers numbers => numbers,
            Unknown unknown => throw new ContentException(unknown.Cause),
            _ => throw _scanner.Fault($"{ContentException.Quote(name)} has not been given a number or a matrix"),
        };
        _borrowed.Add(matrix.Values);
        return matrix;
    }

    /// <summary>The splitter has limited the depth.</summary>
    private T Nested<T>(bool isBrackets, Func<T> read)
    {
        (bool wasInBrackets, int? end) = (_isInBrackets, _end);
        _isInBrackets = isBrackets;
        _scanner.Take(_scanner.Next);
        T value = read();
        (_isInBrackets, _end) = (wasInBrackets, end);
        return value;
    }

    private Numbers ReadParenthesis() => Nested(isBrackets: false, () => ReadList(_ => ReadRange())) is [Numbers only]
        ? only
        : throw _scanner.Fault("parentheses must hold one value");

    /// <summary>Null stands for a colon.</summary>
    private List<Numbers?> ReadIndices(Numbers matrix) => Nested(isBrackets: false, () =>
    {
        bool isOnly = !_scanner.HasCommaBeforeClose();
        return ReadList(position =>
        {
            _end = ScriptIndexing.Extent(matrix, position, isOnly);
            return Take(':') ? null : ReadRange();
        });
    });

    /// <summary>Up to the closing parenthesis. Each item is read given its position.</summary>
    private List<T> ReadList<T>(Func<int, T> read)
    {
        List<T> items = [];
        do
        {
            items.Add(read(items.Count));
        }
        while (Take(','));
        Expect(Take(')'));
        return items;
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

            elements.Add(isApart || _scanner.FollowsSpace ? ReadRange() : throw _scanner.NotRead());
            isApart = _scanner.Take(',');
        }
    }
}
