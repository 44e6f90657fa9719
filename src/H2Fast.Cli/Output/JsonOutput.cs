using System.Text.Json;

namespace H2Fast.Cli.Output;

internal static class JsonOutput
{
    public static void WriteJsonObject(this Terminal terminal, Action<Utf8JsonWriter> writeMembers) =>
        terminal.Write(stream =>
        {
            using (Utf8JsonWriter json = new(stream, new JsonWriterOptions { Indented = true }))
            {
                json.WriteStartObject();
                writeMembers(json);
                json.WriteEndObject();
            }

            stream.Write("\n"u8);
        });

    /// <summary>Writes null for what JSON has no number for.</summary>
    public static void WriteFinite(this Utf8JsonWriter json, string name, double? value)
    {
        if (value is double number && double.IsFinite(number))
        {
            json.WriteNumber(name, number);
        }
        else
        {
            json.WriteNull(name);
        }
    }
}
