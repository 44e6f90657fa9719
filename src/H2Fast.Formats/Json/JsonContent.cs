using System.Text;
using System.Text.Json;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Json;

/// <summary>Splits a JSON file into its keys, and reads their text.</summary>
internal static class JsonContent
{
    public static Contents Read(ReadOnlyMemory<byte> json, List<string> warnings)
    {
        try
        {
            return Split(json, warnings);
        }
        catch (JsonException)
        {
            ReadOnlyMemory<byte> repaired = JsonRepair.Apply(json.Span);
            try
            {
                return Split(repaired, warnings);
            }
            catch (JsonException error)
            {
                throw Explain(error, repaired.Span);
            }
        }
    }

    /// <summary>A reader on the first token.</summary>
    public static Utf8JsonReader Open(ReadOnlySpan<byte> json)
    {
        var reader = new Utf8JsonReader(json, new JsonReaderOptions { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });
        reader.Read();
        return reader;
    }

    public static string GetText(ref Utf8JsonReader reader)
    {
        try
        {
            return reader.GetString()!;
        }
        catch (InvalidOperationException)
        {
            // Half a surrogate pair, which is kept as it was spelt.
            return Encoding.UTF8.GetString(reader.ValueSpan);
        }
    }

    private static Contents Split(ReadOnlyMemory<byte> json, List<string> warnings)
    {
        Utf8JsonReader reader = Open(json.Span);
        Contents contents = reader.TokenType == JsonTokenType.StartObject
            ? new(ContentKind.Document, Members(ref reader, json)) { Warnings = warnings }
            : new(ContentKind.BareMatrix, [Value("K", ref reader, json)]) { Warnings = warnings, Advice = "In JSON, a plant is an object: {\"A\": …, \"B\": …}." };

        // Throws if anything follows the value.
        reader.Read();
        return contents;
    }

    private static List<Variable> Members(ref Utf8JsonReader reader, ReadOnlyMemory<byte> json)
    {
        var members = new List<Variable>();
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            string name = GetText(ref reader);
            reader.Read();
            members.Add(Value(name, ref reader, json));
        }

        return members;
    }

    private static List<Variable> Members(ReadOnlyMemory<byte> json)
    {
        Utf8JsonReader reader = Open(json.Span);
        return Members(ref reader, json);
    }

    private static Variable Value(string name, ref Utf8JsonReader reader, ReadOnlyMemory<byte> json)
    {
        JsonTokenType type = reader.TokenType;
        int start = (int)reader.TokenStartIndex;
        Utf8JsonReader ahead = reader;
        bool isEmpty = type == JsonTokenType.Null
            || (type == JsonTokenType.String && reader.ValueSpan.IsEmpty)
            || (type == JsonTokenType.StartArray && ahead.Read() && ahead.TokenType == JsonTokenType.EndArray);
        reader.Skip();
        ReadOnlyMemory<byte> value = json[start..(int)reader.BytesConsumed];
        if (type == JsonTokenType.StartArray && ahead.TokenType == JsonTokenType.StartObject)
        {
            return Variable.Unusable(name, "a list of objects") with { ReadItems = () => Items(name, value) };
        }

        return type == JsonTokenType.StartObject
            ? Variable.Unusable(name, "an object") with { ReadMembers = () => Members(value) }
            : new Variable(name, () => JsonMatrix.Read(name, value.Span), () => ReadText(name, value.Span)) { IsEmpty = isEmpty };
    }

    private static List<List<Variable>> Items(string name, ReadOnlyMemory<byte> json)
    {
        List<List<Variable>> items = [];
        Utf8JsonReader reader = Open(json.Span);
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            items.Add(reader.TokenType == JsonTokenType.StartObject
                ? Members(ref reader, json)
                : throw new ContentException($"{name}, entry {items.Count + 1}, must be an object, as entry 1 is."));
        }

        return items;
    }

    private static string[] ReadText(string name, ReadOnlySpan<byte> json)
    {
        var lines = new List<string>();
        Utf8JsonReader reader = Open(json);
        do
        {
            if (reader.TokenType == JsonTokenType.String)
            {
                lines.Add(GetText(ref reader));
            }
            else if (reader.TokenType == JsonTokenType.Number)
            {
                lines.Add(Encoding.UTF8.GetString(reader.ValueSpan));
            }
            else if (reader.TokenType is not (JsonTokenType.StartArray or JsonTokenType.EndArray))
            {
                throw new ContentException($"{name}, entry {lines.Count + 1}, must be text.");
            }
        }
        while (reader.Read());
        return [.. lines];
    }

    private static ContentException Explain(JsonException error, ReadOnlySpan<byte> json)
    {
        // A reader that expects more input fails only on what no continuation could mend.
        var partial = new Utf8JsonReader(json, isFinalBlock: false, new JsonReaderState(new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true }));
        string place = "";
        try
        {
            while (partial.Read())
            {
                place = partial is { TokenType: JsonTokenType.PropertyName, CurrentDepth: 1 } ? $", in or after {ContentException.Quote(GetText(ref partial))}" : place;
            }

            return new ContentException($"The JSON ends too soon{place}. The file is truncated, or a bracket or quote is not closed.", error);
        }
        catch (JsonException)
        {
            string cause = error.Message.Split(" LineNumber:")[0];
            return new ContentException($"The JSON is not valid at line {error.LineNumber + 1}{place}: {cause}", error);
        }
    }
}
