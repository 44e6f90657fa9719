using System.CommandLine;
using System.Runtime.InteropServices;
using System.Text.Json;
using H2Fast.Cli.Output;
using H2Fast.Exchange;
using H2Fast.Formats.Report;

namespace H2Fast.Cli.Commands;

internal sealed class InfoCommand : Command
{
    private readonly Option<bool> _json = new("--json") { Description = "Print one JSON object instead of the summary." };

    private readonly ValueOption _backend =
        new("--backend", "auto|managed|mkl|openblas|PATH", "Show which routines this back end serves [default: auto].");

    public InfoCommand(Terminal terminal)
        : base("info", "Show the vector width, the back ends found, and each library tried.")
    {
        Add(_json);
        Add(_backend);
        SetAction(parsed => Run(
            parsed.GetValue(_json), OptionKeys.BackendOf(_backend.Field(parsed) ?? new("", "auto")), terminal));
    }

    private static void Run(bool wantsJson, Backend backend, Terminal terminal)
    {
        IReadOnlyList<LibraryAttempt> attempts = Backend.Probe();
        string[] found = ["managed", .. attempts.Where(attempt => attempt.Failure is null).Select(attempt => attempt.Family).Distinct()];
        if (wantsJson)
        {
            terminal.WriteJsonObject(json =>
            {
                WriteMembers(json, found, attempts);
                RoutineTable.WriteMembers(json, backend, VectorWidth.Auto, withCalls: false);
            });
            return;
        }

        terminal.Line($"h2fast {PlantRecord.Version}");
        terminal.Facts(
        [
            new("Runtime", $"{RuntimeInformation.FrameworkDescription}, {RuntimeInformation.RuntimeIdentifier}"),
            new("Processors", $"{Environment.ProcessorCount}"),
            new("Vector width", $"{(int)Backend.WidestVectors} bits"),
            new("Back ends", string.Join(", ", found)),
        ]);
        TextTable.Write(
            terminal,
            ["Library", "Path tried", "Outcome"],
            attempts.Select(attempt => new[] { attempt.Family, attempt.Path, attempt.Failure ?? "usable" }),
            alignsNumbers: false);
        RoutineTable.Write(terminal, backend, VectorWidth.Auto, withCalls: false);
    }

    private static void WriteMembers(Utf8JsonWriter json, string[] found, IReadOnlyList<LibraryAttempt> attempts)
    {
        json.WriteString("version", PlantRecord.Version);
        json.WriteString("runtime", RuntimeInformation.FrameworkDescription);
        json.WriteNumber("processors", Environment.ProcessorCount);
        json.WriteNumber("vectorWidth", (int)Backend.WidestVectors);
        json.WriteStartArray("backends");
        Array.ForEach(found, json.WriteStringValue);
        json.WriteEndArray();
        json.WriteStartArray("attempts");
        foreach (LibraryAttempt attempt in attempts)
        {
            json.WriteStartObject();
            json.WriteString("family", attempt.Family);
            json.WriteString("path", attempt.Path);
            json.WriteString("failure", attempt.Failure);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}
