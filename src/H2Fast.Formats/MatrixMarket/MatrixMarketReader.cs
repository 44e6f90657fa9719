using System.Globalization;
using System.Text;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.MatrixMarket;

/// <summary>Reads one real matrix in MatrixMarket's coordinate or array form.</summary>
internal ref struct MatrixMarketReader
{
    private const string Banner = "%%matrixmarket";

    private readonly string _name;
    private ReadOnlySpan<byte> _rest, _line;
    private int _lineNumber;

    private MatrixMarketReader(string name, ReadOnlySpan<byte> text)
    {
        _name = name;
        _rest = text;
    }

    private static ReadOnlySpan<byte> Separators => " \t,"u8;

    public static bool Recognises(ReadOnlySpan<byte> text) =>
        text.TrimStart(" \t\r\n"u8) is var start
        && Ascii.EqualsIgnoreCase(start[..Math.Min(start.Length, Banner.Length)], Banner);

    public static Variable Open(string name, ReadOnlyMemory<byte> text) =>
        Variable.Numeric(name, () => new MatrixMarketReader(name, text.Span).Read());

    private Numbers Read()
    {
        (bool isCoordinate, bool isPattern, double mirror) = ReadBanner();
        NextLine("its size");
        (double rows, double columns) = (ReadCount(), ReadCount());
        double count = isCoordinate ? ReadCount() : 0;
        EndLine();
        if (mirror != 0 && rows != columns)
        {
            throw Fault("a symmetric matrix must be square");
        }

        SparseBuilder matrix = new(_name, (long)rows, (long)columns);
        for (double entry = 0; entry < count; entry++)
        {
            NextLine(FormattableString.Invariant($"all its {count} entries"));
            (double row, double column) = (ReadCount(), ReadCount());
            bool isInside = row >= 1 && row <= rows && column >= 1 && column <= columns;
            Add(matrix, row - 1, column - 1, mirror, isInside ? isPattern : throw Fault(
                "the entry is outside the matrix, whose rows and columns count from 1"));
        }

        for (int column = 0; !isCoordinate && column < columns; column++)
        {
            // A symmetric array holds its lower triangle, and a skew one not even its diagonal.
            for (int row = mirror == 0 ? 0 : mirror > 0 ? column : column + 1; row < rows; row++)
            {
                NextLine("all its entries");
                Add(matrix, row, column, mirror, isPattern: false);
            }
        }

        return TryNextLine() ? throw Fault("there are more entries than were declared") : matrix.ToNumbers();
    }

    /// <summary>The mirror is what an entry is multiplied by across the diagonal, or 0.</summary>
    private (bool IsCoordinate, bool IsPattern, double Mirror) ReadBanner()
    {
        while (_line.IsEmpty && !_rest.IsEmpty)
        {
            TakeLine();
        }

        string[] words = Encoding.UTF8.GetString(_line[..Math.Min(_line.Length, NumberText.Longest)])
            .ToLowerInvariant()
            .Split([' ', '\t', ','], StringSplitOptions.RemoveEmptyEntries);
        return words switch
        {
            [Banner, "matrix", _, "complex", ..] =>
                throw new ContentException($"{_name} is complex, but must be a matrix of real numbers."),
            [
                Banner,
                "matrix",
                ("coordinate" or "array") and var form,
                ("real" or "double" or "integer" or "unsigned-integer" or "pattern") and var field,
                ("general" or "symmetric" or "hermitian" or "skew-symmetric") and var symmetry,
            ] => (form == "coordinate", field == "pattern", symmetry[1] == 'k' ? -1 : symmetry == "general" ? 0 : 1),
            _ => throw Fault("the first line must be like %%MatrixMarket matrix coordinate real general"),
        };
    }

    private void Add(SparseBuilder matrix, double row, double column, double mirror, bool isPattern)
    {
        double value = isPattern ? 1 : ReadNumber();
        EndLine();
        if (mirror != 0 && row < column)
        {
            // If its mirror image were listed too, each would count twice.
            throw Fault("a symmetric matrix lists only the entries on and below its diagonal");
        }

        matrix.Add(row, column, value);
        if (mirror != 0 && row != column)
        {
            matrix.Add(column, row, mirror * value);
        }
    }

    private double ReadCount() =>
        ReadNumber() is >= 0 and < 1e15 and double count && double.IsInteger(count)
            ? count
            : throw Fault("a size or an index must be a whole number");

    private double ReadNumber()
    {
        int end = _line.IndexOfAny(" \t"u8) is >= 0 and int gap ? gap : _line.Length;
        ReadOnlySpan<byte> word = _line[..end];
        _line = _line[end..].TrimStart(" \t"u8);
        if (double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double value))
        {
            return value;
        }

        // Fortran writes its exponents with a D.
        string text = Encoding.UTF8.GetString(word[..Math.Min(word.Length, NumberText.Longest + 1)]);
        return NumberText.TryParse(text.Replace('D', 'e').Replace('d', 'e'), out value)
            && word.Length <= NumberText.Longest
            ? value
            : throw Fault(word.IsEmpty ? "a number is missing" : $"{ContentException.Quote(text)} is not a number");
    }

    private readonly void EndLine()
    {
        if (_line is not ([] or [(byte)'%', ..]))
        {
            throw Fault("there are too many numbers");
        }
    }

    private void NextLine(string missing)
    {
        if (!TryNextLine())
        {
            throw new ContentException($"{_name} ends before {missing}. The file is truncated.");
        }
    }

    private bool TryNextLine()
    {
        while (!_rest.IsEmpty)
        {
            TakeLine();
            if (_line is [not (byte)'%', ..])
            {
                return true;
            }
        }

        return false;
    }

    private void TakeLine()
    {
        int end = _rest.IndexOfAny("\r\n"u8) is >= 0 and int found ? found : _rest.Length;
        _line = _rest[..end].Trim(Separators);
        _rest = _rest[Math.Min(_rest.Length, end + (_rest[end..].StartsWith("\r\n"u8) ? 2 : 1))..];
        _lineNumber++;
    }

    private readonly ContentException Fault(string cause) => new($"{_name}, line {_lineNumber}: {cause}.");
}
