using System.Buffers.Text;
using System.Globalization;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>One variable of an Octave text file, and the decoding of each of its types.</summary>
internal sealed record OctaveValue(string Name)
{
    public Dictionary<string, string> Keywords { get; } = [];

    /// <summary>The text after its last keyword.</summary>
    public ReadOnlyMemory<byte> Data { get; set; }

    /// <summary>A string's rows.</summary>
    public List<string> Lines { get; } = [];

    public List<OctaveValue> Children { get; } = [];

    public string Type => Keywords.GetValueOrDefault("type", "").Replace("global ", "", StringComparison.Ordinal);

    public string ClassName => Keywords.GetValueOrDefault("classname", "");

    public bool IsString => Type.EndsWith("string", StringComparison.Ordinal);

    /// <summary>Cells, fields, or the variables that a function handle captured.</summary>
    public long ChildCount => Type == "cell" ? (long)Size.Aggregate(1.0, (product, extent) => product * extent)
        : !IsString && Keywords.TryGetValue("length", out string? length) ? Integer(length) : 0;

    private long[] Size => Keywords.TryGetValue("extents", out string? extents)
        ? Array.ConvertAll(extents.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries), Integer) is { Length: >= 2 } size ? size : throw Damaged()
        : [Integer(Keywords.GetValueOrDefault("rows", "1")), Integer(Keywords.GetValueOrDefault("columns", "1"))];

    public ContentException Damaged() => new($"{ContentException.Quote(Name)} does not hold what it declares. The Octave file is truncated or damaged.");

    private bool IsSingle => Type.StartsWith("float", StringComparison.Ordinal);

    public Variable ToVariable()
    {
        long[] size = Size;
        bool isNumeric = Type.EndsWith("matrix", StringComparison.Ordinal) || Type.EndsWith("scalar", StringComparison.Ordinal)
            || Type.EndsWith("range", StringComparison.Ordinal) || Type == "bool";
        Variable variable = Type switch
        {
            _ when size.Skip(2).Any(extent => extent != 1) =>
                Variable.Unusable(Name, $"a {string.Join('×', size.Take(8))} array") with
                {
                    IsNumeric = isNumeric,
                    ReadPages = isNumeric && size.Length == 3 && !Type.Contains("complex", StringComparison.Ordinal)
                    ? () => (ReadNumbers(size[0], size[1] * size[2]) with { IsSingle = IsSingle }).Pages((int)size[1])
                    : null,
                },
            _ when Type.Contains("complex", StringComparison.Ordinal) => Variable.Unusable(Name, "complex") with { IsNumeric = true },
            _ when isNumeric =>
                Variable.Numeric(Name, () => ReadNumbers(size[0], size[1]) with { IsSingle = IsSingle }),
            _ when IsString => Variable.Textual(Name, () => [.. Lines]),
            "cell" =>
                Variable.Unusable(Name, "a cell array") with { ReadText = ReadCells, ReadItems = ReadStructCells },
            "scalar struct" or "struct" => Variable.Unusable(Name, "a struct") with
            {
                ReadMembers = size[0] * size[1] == 1 ? () => ReadFields(item: 0) : null,
                ReadItems = () => [.. Limits.Items(Name, size[0] * size[1]).Select(ReadFields)],
            },
            _ => Variable.Unusable(Name, $"of type {ContentException.Quote(Keywords.GetValueOrDefault("classname", Type))}"),
        };
        return variable with { IsEmpty = size.Contains(0) || (IsString && Lines.TrueForAll(line => line.Length == 0)), IsModel = MatFile.IsModel(ClassName) };
    }

    /// <summary>A struct array wraps each field in a cell, even when it is 1×1.</summary>
    private List<Variable> ReadFields(int item) => Children.ConvertAll(field =>
        (Type == "struct" && item < field.Children.Count ? field.Children[item] with { Name = field.Name } : field)
            .ToVariable());

    /// <summary>Empty unless every cell is one struct.</summary>
    private List<List<Variable>> ReadStructCells() =>
        Children.ConvertAll(cell => cell.ToVariable().ReadMembers) is var cells && !cells.Contains(null)
            ? cells.ConvertAll(read => read!())
            : [];

    private string[] ReadCells() => [.. Children.SelectMany((cell, index) => cell.IsString
        ? cell.Lines.DefaultIfEmpty("")
        : throw new ContentException($"{Name}, cell {index + 1}, must be a row of characters."))];

    private Numbers ReadNumbers(long rows, long columns)
    {
        if (Type.EndsWith("range", StringComparison.Ordinal))
        {
            return ReadRange();
        }

        if (Type.StartsWith("sparse", StringComparison.Ordinal))
        {
            var sparse = new SparseBuilder(Name, rows, columns);
            foreach (double[] entry in ReadList(3 * Integer(Keywords.GetValueOrDefault("nnz", ""))).Chunk(3))
            {
                sparse.Add(entry[0] - 1, entry[1] - 1, entry[2]);
            }

            return sparse.ToNumbers();
        }

        if (Type.EndsWith("diagonal matrix", StringComparison.Ordinal))
        {
            return Scatter(rows, columns, (index, value) => (index, index, value));
        }

        if (Type == "permutation matrix")
        {
            long order = Integer(Keywords.GetValueOrDefault("size", ""));
            bool byColumn = Keywords.GetValueOrDefault("orient") == "c";
            return Scatter(order, order, (index, value) => byColumn ? (value - 1, index, 1) : (index, value - 1, 1));
        }

        Limits.CheckShape(Name, rows, columns);
        return new Numbers(ReadList(rows * columns), (int)rows, (int)columns, Keywords.ContainsKey("extents") ? MatrixLayout.ColumnMajor : MatrixLayout.RowMajor);
    }

    /// <summary>A matrix stored as one number for each row or column.</summary>
    private Numbers Scatter(long rows, long columns, Func<int, double, (double Row, double Column, double Value)> place)
    {
        var matrix = new SparseBuilder(Name, rows, columns);
        foreach ((int index, double stored) in ReadList(Math.Min(rows, columns)).Index())
        {
            (double row, double column, double value) = place(index, stored);
            matrix.Add(row, column, value);
        }

        return matrix.ToNumbers();
    }

    /// <summary>First, last and step. With a step of 0, the second number is the count.</summary>
    private Numbers ReadRange()
    {
        double[] range = ReadList(3);
        (double first, double last, double step) = (range[0], range[1], range[2]);
        long count = (long)(step == 0 ? last : Math.Max(0, Math.Floor(((last - first) / step * (1 + 1e-15)) + 1)));
        Limits.CheckShape(Name, 1, count);
        return new Numbers([.. Enumerable.Range(0, (int)count).Select(index => first + (index * step))], 1, (int)count);
    }

    private double[] ReadList(long count)
    {
        ReadOnlySpan<byte> text = Data.Span;
        double[] values = count <= text.Length ? new double[count] : throw Damaged();
        int found = 0;
        foreach (Range range in text.SplitAny(" \t\r\n"u8))
        {
            ReadOnlySpan<byte> token = text[range];
            if (!token.IsEmpty)
            {
                double value = found < count ? Parse(token, found) : throw Damaged();
                values[found++] = IsSingle
                    ? double.Parse(((float)value).ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
                    : value;
            }
        }

        return found == count ? values : throw Damaged();
    }

    private double Parse(ReadOnlySpan<byte> token, int index)
    {
        if (Utf8Parser.TryParse(token, out double value, out int length) && length == token.Length)
        {
            return value;
        }

        string text = MatText.FromBytes(token);
        return text == "NA" ? double.NaN
            : NumberText.TryParse(text, out value) ? value
            : throw new ContentException($"{Name}, value {index + 1}, is {ContentException.Quote(text)}, not a number.");
    }

    private long Integer(string text) => int.TryParse(text, CultureInfo.InvariantCulture, out int value) && value >= 0 ? value : throw Damaged();
}
