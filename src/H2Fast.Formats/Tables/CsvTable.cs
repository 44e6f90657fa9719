using System.Text;
using System.Text.RegularExpressions;
using H2Fast.Formats.Reading;
using Sylvan.Data.Csv;

namespace H2Fast.Formats.Tables;

/// <summary>Finds a CSV text's separator and splits it into rows of cells.</summary>
internal sealed partial class CsvTable
{
    private const int SampleCharacters = 1 << 16, HeaderCharacters = 1 << 9;

    private readonly string _subject;
    private readonly string _text;
    private readonly char? _declaredSeparator;

    public CsvTable(string subject, string text)
    {
        _subject = subject;
        _text = text.Replace("\r\r\n", "\n", StringComparison.Ordinal).ReplaceLineEndings("\n");

        // Excel's way of declaring the separator. The line stays, empty, so that line numbers hold.
        if (Declaration().Match(_text) is { Success: true } declaration)
        {
            (_declaredSeparator, _text) = (declaration.Groups[1].Value[0], _text[declaration.Length..]);
        }
    }

    /// <summary>The rows, and the decimal mark that they use.</summary>
    /// <param name="convention">The mark that the plant's other files use.</param>
    /// <param name="expectedColumns">The matrix's width, where known.</param>
    /// <param name="isSquare">Whether the matrix must be square.</param>
    public (List<Row> Rows, DecimalMark Mark) ReadNumbers(DecimalMark convention, int? expectedColumns, bool isSquare)
    {
        char separator = _declaredSeparator ?? SeparatorOfEdges() ?? SettleCommas(convention, expectedColumns, isSquare)
            ?? BestSeparator(convention);
        var parser = new CellParser();
        List<Row> rows = Split(_text, separator, parser.Parse);
        bool isWide = rows.Exists(row => row.Cells.Length > 1);
        DecimalMark presumed = isWide && separator == ',' ? DecimalMark.Point
            : convention == DecimalMark.Unknown && isWide && separator == ';' ? DecimalMark.Comma
            : convention;
        parser.CheckAmbiguity(_subject, presumed, "line");
        return (rows, parser.Mark != DecimalMark.Unknown ? parser.Mark : presumed);
    }

    /// <summary>The rows of a list of names, which is one to a line or all on one line.</summary>
    public List<Row> ReadWords()
    {
        string[] lines = _text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        char separator = _declaredSeparator ?? ";\t,".FirstOrDefault(candidate => lines.Length > 0 && lines.All(line => line.Contains(candidate)), '\t');
        return Split(_text, separator, (text, _) => new Cell(0, text.Trim().ToString()));
    }

    /// <summary>An edge list may have more names than numbers, but its header shows the separator.</summary>
    private char? SeparatorOfEdges()
    {
        int end = _text.AsSpan(0, Math.Min(_text.Length, HeaderCharacters)).LastIndexOf('\n');
        string[] lines = _text[..Math.Max(end, 0)].Split('\n');
        foreach (char separator in ";\t,| ")
        {
            Row Split(string line) => new(0, [.. line.Split(separator).Select(word => new Cell(0, word))]);

            if (lines.Select(Split).Any(separator == ' ' ? EdgeList.IsBareHeader : EdgeList.IsHeader))
            {
                return separator;
            }
        }

        return null;
    }

    /// <summary>Lines such as 0,5 are one column with decimal commas or two columns of integers. Only the context can tell.</summary>
    private char? SettleCommas(DecimalMark convention, int? expectedColumns, bool isSquare)
    {
        (string Text, int Line)? example = null;
        int line = 0, numericLines = 0;
        foreach (ReadOnlySpan<char> text in _text.AsSpan().EnumerateLines())
        {
            line++;
            if (OneCommaDecimal().IsMatch(text))
            {
                numericLines++;
                example ??= text.Contains(',') ? (text.Trim().ToString(), line) : null;
            }
            else if (NumericStart().IsMatch(text))
            {
                return null;
            }
        }

        bool? isDecimal = isSquare ? numericLines == 1 : expectedColumns is int columns ? columns == 1 : convention == DecimalMark.Unknown ? null : convention == DecimalMark.Comma;
        return example is not (string shown, int shownLine) ? null : isDecimal switch
        {
            true => ';',
            false => ',',
            null => throw new ContentException(
                $"{_subject}, line {shownLine}: {ContentException.Quote(shown)} is ambiguous, since it may be one number or two. Use a decimal point, or separate numbers with a semicolon."),
        };
    }

    /// <summary>The separator that turns the first lines into the most numbers.</summary>
    private char BestSeparator(DecimalMark convention)
    {
        int end = _text.Length > SampleCharacters ? _text.IndexOf('\n', SampleCharacters) : -1;
        string sample = end < 0 ? _text : _text[..end];
        (char Separator, int Score) best = (';', -1);
        foreach (char separator in convention == DecimalMark.Comma ? ";\t| ," : ";\t,| ")
        {
            List<Row> rows = Split(sample, separator, new CellParser().Parse);
            bool hasUnsplitRow = rows.Exists(row => row.Cells is [{ Text: string text }] && NumericStart().IsMatch(text));
            rows.RemoveAll(row => !row.HasNumber);
            int[] strays = [.. rows.Select(row => row.Cells.Skip(1).Count(cell => cell.IsText))];

            // A semicolon or tab that fits is no accident, while a space would also split the label "room 2".
            bool fits = rows is [{ Cells.Length: > 1 }, ..] && rows.TrueForAll(row => row.Cells.Length == rows[0].Cells.Length) && strays.Sum() == 0 && !hasUnsplitRow;
            if (separator is ';' or '\t' && fits)
            {
                return separator;
            }

            int score = rows.Select((row, index) => Math.Max(0, (2 * row.Cells.Count(cell => cell.IsNumber)) - strays[index])).Sum();
            if (separator == ' ' && best == (',', score) && score > 0 && convention == DecimalMark.Unknown && !sample.Contains(", ", StringComparison.Ordinal))
            {
                // As in "room 1,5", which is room 1 with 5, or room with 1.5.
                throw new ContentException($"{_subject}, line {rows[0].Line}, is ambiguous, since its cells may be separated by spaces or by commas. Use semicolons.");
            }

            best = score > best.Score ? (separator, score) : best;
        }

        return best.Separator;
    }

    private List<Row> Split(string text, char separator, Func<ReadOnlySpan<char>, int, Cell> parse)
    {
        char delimiter = separator == ' ' ? '\t' : separator;
        var options = new CsvDataReaderOptions
        {
            HasHeaders = false,
            Delimiter = delimiter,
            CsvStyle = CsvStyle.Lax,
            Comment = '\0',
            MaxBufferSize = Limits.Bytes,
        };
        var rows = new List<Row>();
        var cells = new List<Cell>();
        using var reader = CsvDataReader.Create(new StringReader(Prepare(text, separator, delimiter)), options);
        for (int line = 1; reader.Read(); line++)
        {
            int first = line;
            Limits.CheckShape(_subject, rows.Count + 1, 1);
            for (int index = 0; index < reader.RowFieldCount; index++)
            {
                ReadOnlySpan<char> field = reader.GetFieldSpan(index);
                cells.Add(parse(field, first));
                line += field.Count('\n');
            }

            Row.AddUnlessEmpty(rows, first, cells, width: separator == ' ' ? 0 : cells.Count);
        }

        return rows;
    }

    /// <summary>
    /// Empty and comment lines become rows of empty cells, so that they are counted. Gaps become one delimiter each.
    /// </summary>
    private string Prepare(string text, char separator, char delimiter)
    {
        var kept = new StringBuilder(text.Length + 2);
        string emptyRow = new(delimiter, 1);
        foreach (ReadOnlySpan<char> whole in text.AsSpan().EnumerateLines())
        {
            ReadOnlySpan<char> line = separator == ' ' ? whole.TrimStart(" \t") : whole;
            Limits.CheckShape(_subject, 1, line.Count(separator) + 1);
            line = line.IsEmpty || Comment().IsMatch(line) ? emptyRow : line;
            while (separator == ' ' && line.IndexOfAny(" \t\"") is >= 0 and int at)
            {
                bool isQuote = line[at] == '"';
                int end = isQuote ? at + 2 + line[(at + 1)..].IndexOf('"') : at;
                kept.Append(line[..end]).Append(delimiter, isQuote ? 0 : 1);
                line = isQuote ? line[end..] : line[end..].TrimStart(" \t");
            }

            kept.Append(line).Append('\n');
        }

        return kept.ToString();
    }

    [GeneratedRegex("""\A"?sep=([;,\t |])"?[;,\t]*(?=\n)""", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Declaration();

    [GeneratedRegex(@"^ *[-+−]?(?:[0-9]+|[0-9]{1,3}(?:\.[0-9]{3})+)(?:,[0-9]+)?(?:[eE][-+]?[0-9]+| ?%)? *$")]
    private static partial Regex OneCommaDecimal();

    [GeneratedRegex("""^\s*"?[-+−.]*[0-9]|[;\t]\s*"?[-+−.]*[0-9]""")]
    private static partial Regex NumericStart();

    // A spreadsheet's #N/A or #DIV/0! is a failed value, not a comment.
    [GeneratedRegex(@"^(?:%|#(?![A-Z][A-Z/0]*(?:[!?,;\t]|$))(?![,;\t]))")]
    private static partial Regex Comment();
}
