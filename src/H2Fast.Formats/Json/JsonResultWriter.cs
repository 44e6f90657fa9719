using System.Globalization;
using System.Text;
using H2Fast.Exchange;

namespace H2Fast.Formats.Json;

/// <summary>
/// Writes fields as JSON, one matrix row or list item to a line. Utf8JsonWriter can only give every number its own line
/// or put everything on one, and loading its text encoder is a cost that each run of the command would pay.
/// </summary>
internal static class JsonResultWriter
{
    public static void Write(Stream stream, Fields fields)
    {
        using var writer = new StreamWriter(stream, new UTF8Encoding(encoderShouldEmitUTF8Identifier: false), bufferSize: 1 << 14, leaveOpen: true);
        writer.Write("{\n  ");
        WriteMembers(writer, fields, separator: ",\n  ");
        writer.Write("\n}\n");
    }

    private static void WriteMembers(TextWriter writer, Fields fields, string separator)
    {
        for (int index = 0; index < fields.Count; index++)
        {
            writer.Write(index == 0 ? "" : separator);
            WriteString(writer, fields[index].Name);
            writer.Write(": ");
            WriteValue(writer, fields[index].Value);
        }
    }

    private static void WriteValue(TextWriter writer, object value)
    {
        switch (value)
        {
            case string text:
                WriteString(writer, text);
                break;
            case bool or DBNull:
                writer.Write(value switch { true => "true", false => "false", _ => "null" });
                break;
            case int number:
                WriteNumber(writer, number);
                break;
            case double number:
                WriteNumber(writer, number);
                break;
            case Fields group:
                writer.Write('{');
                WriteMembers(writer, group, separator: ", ");
                writer.Write('}');
                break;
            case double[,] matrix:
                WriteLines(writer, matrix.GetLength(0), row => WriteInline(writer, matrix.GetLength(1), column => WriteNumber(writer, matrix[row, column])));
                break;
            case List<Fields> rows:
                WriteLines(writer, rows.Count, index => WriteValue(writer, rows[index]));
                break;
            default:
                var list = (Array)value;
                WriteInline(writer, list.Length, index => WriteValue(writer, list.GetValue(index)!));
                break;
        }
    }

    private static void WriteLines(TextWriter writer, int count, Action<int> writeItem)
    {
        writer.Write('[');
        for (int index = 0; index < count; index++)
        {
            writer.Write(index == 0 ? "\n    " : ",\n    ");
            writeItem(index);
        }

        writer.Write(count == 0 ? "]" : "\n  ]");
    }

    private static void WriteInline(TextWriter writer, int count, Action<int> writeItem)
    {
        writer.Write('[');
        for (int index = 0; index < count; index++)
        {
            writer.Write(index == 0 ? "" : ", ");
            writeItem(index);
        }

        writer.Write(']');
    }

    private static void WriteNumber(TextWriter writer, double number)
    {
        Span<char> digits = stackalloc char[32];
        number.TryFormat(digits, out int length, default, CultureInfo.InvariantCulture);
        writer.Write(double.IsFinite(number) ? digits[..length] : "null".AsSpan());
    }

    private static void WriteString(TextWriter writer, string text)
    {
        writer.Write('"');
        foreach (char character in text)
        {
            if (char.IsControl(character))
            {
                writer.Write("\\u" + ((int)character).ToString("x4", CultureInfo.InvariantCulture));
                continue;
            }

            writer.Write(character is '"' or '\\' ? "\\" : "");
            writer.Write(character);
        }

        writer.Write('"');
    }
}
