using System.Buffers.Text;
using System.Text.Json;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Json;

/// <summary>Reads a list of rows, a flat list or one number, from JSON whose syntax is already checked.</summary>
internal sealed class JsonMatrix
{
    private readonly string _name;
    private readonly double[] _values;
    private List<int>? _nulls;
    private int _count;

    private JsonMatrix(string name, int capacity) => (_name, _values) = (name, new double[capacity]);

    public static Numbers Read(string name, ReadOnlySpan<byte> json)
    {
        // A comma separates any two entries.
        int capacity = json.Count((byte)',') + 1;
        if (capacity > Limits.Entries + Limits.Dimension)
        {
            throw new ContentException($"{name} is above the limit of {Limits.Entries} entries.");
        }

        var matrix = new JsonMatrix(name, capacity);
        Utf8JsonReader reader = JsonContent.Open(json);
        if (reader.TokenType != JsonTokenType.StartArray)
        {
            matrix.Add(ref reader, row: 0, column: 0);
            return matrix.Finish(1, 1, isLoose: true);
        }

        Utf8JsonReader ahead = reader;
        ahead.Read();
        return ahead.TokenType == JsonTokenType.StartArray ? matrix.ReadRows(ref reader) : matrix.Finish(matrix.ReadList(ref reader, row: 0), 1, isLoose: true);
    }

    private Numbers ReadRows(ref Utf8JsonReader reader)
    {
        int rows = 0, columns = 0;
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            rows++;
            if (reader.TokenType != JsonTokenType.StartArray)
            {
                throw new ContentException($"{_name}, row {rows}, is not a list of numbers, as row 1 is.");
            }

            int length = ReadList(ref reader, rows);
            if (rows > 1 && length != columns)
            {
                throw new ContentException($"{_name}, row {rows}, has {length} {(length == 1 ? "entry" : "entries")}, but row 1 has {columns}.");
            }

            columns = length;
        }

        return Finish(rows, columns, isLoose: false);
    }

    private int ReadList(ref Utf8JsonReader reader, int row)
    {
        int length = 0;
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            Add(ref reader, row, ++length);
        }

        return length;
    }

    private void Add(ref Utf8JsonReader reader, int row, int column)
    {
        double value = double.NaN;
        switch (reader.TokenType)
        {
            case JsonTokenType.Number when Utf8Parser.TryParse(reader.ValueSpan, out value, out _):
                break;
            case JsonTokenType.True or JsonTokenType.False:
                value = reader.TokenType == JsonTokenType.True ? 1 : 0;
                break;
            case JsonTokenType.Null:
                (_nulls ??= []).Add(_count);
                break;
            case JsonTokenType.String:
                string text = JsonContent.GetText(ref reader);
                value = NumberText.TryParse(text, out double spelt) ? spelt : throw NotANumber(ContentException.Quote(text), row, column);
                break;
            default:
                throw NotANumber(reader.TokenType == JsonTokenType.StartArray ? "a list" : "an object", row, column);
        }

        _values[_count++] = value;
    }

    private ContentException NotANumber(string what, int row, int column) =>
        new($"{_name}{(row > 0 ? $", row {row}, column {column}," : column > 0 ? $", entry {column}," : "")} is {what}, not a number.");

    private Numbers Finish(int rows, int columns, bool isLoose)
    {
        Limits.CheckShape(_name, rows, columns);
        return new(_count == _values.Length ? _values : _values[.._count], rows, columns)
        {
            IsLooseVector = isLoose,
            Nulls = _nulls,
        };
    }
}
