using System.Text.Json;
using H2Fast.LinearAlgebra;

namespace H2Fast.Cli.Output;

/// <summary>Which dense routines a back end hands to its library, and how often it has.</summary>
internal static class RoutineTable
{
    public static void Write(Terminal terminal, Backend backend, VectorWidth width, bool withCalls)
    {
        string[] headings = ["Routine", "Runs on", "From size", "Calls to the library"];
        IEnumerable<string[]> rows = Of(backend, width).Select(use =>
            new[] { use.Name, use.Library ?? "managed", $"{use.FromSize}", use.Library is null ? "" : $"{use.Calls}" });
        Range shown = withCalls ? .. : ..^1;
        TextTable.Write(terminal, headings[shown], rows.Select(row => row[shown]), alignsNumbers: false);
    }

    public static void WriteMembers(Utf8JsonWriter json, Backend backend, VectorWidth width, bool withCalls)
    {
        json.WriteStartArray("routines");
        foreach (Use use in Of(backend, width))
        {
            json.WriteStartObject();
            json.WriteString("name", use.Name);
            json.WriteString("runsOn", use.Library ?? "managed");
            json.WriteFinite("fromSize", use.FromSize);
            if (withCalls)
            {
                json.WriteNumber("libraryCalls", use.Calls);
            }

            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static IEnumerable<Use> Of(Backend backend, VectorWidth width) =>
        from operation in Enum.GetValues<Operation>()
        let name = Lapack.Routines[(int)operation]
        let size = backend.SmallestNative(operation, width == VectorWidth.Auto ? Backend.WidestVectors : width)
        select size != Crossovers.Never && backend.Library is Lapack library && library.Serves(operation)
            ? new Use(name, library.Description, size, library.Calls(operation))
            : new Use(name, null, null, 0);

    private sealed record Use(string Name, string? Library, int? FromSize, long Calls);
}
