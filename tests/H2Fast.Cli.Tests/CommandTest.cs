using System.Diagnostics;
using System.Text;
using System.Text.Json;
using H2Fast.Cli.Commands;
using H2Fast.Cli.Output;
using H2Fast.Tests;

namespace H2Fast.Cli.Tests;

public sealed record Outcome(int Exit, string Out, string Error)
{
    /// <summary>Standard output, which must be one JSON value and nothing else.</summary>
    public JsonElement Json => JsonElement.Parse(Out);

    public string? Status => Json.GetProperty("status").GetString();

    public double Number(string key) => Json.GetProperty(key).GetDouble();
}

/// <summary>Runs the command line, in this process or its own, with a folder for the test's files.</summary>
public abstract class CommandTest : IDisposable
{
    /// <summary>x⁺ = x/2 + u + d with unit weights, for which J(k) = (1 + k²)/(1 − (1/2 − k)²).</summary>
    protected const string ScalarPlant = """{ "A": [[0.5]], "B": [[1]], "Q": 1, "R": 1 }""";

    protected string Folder { get; } = Directory.CreateTempSubdirectory("h2fast-cli-").FullName;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static string Example(string name) => Path.Combine(AppContext.BaseDirectory, "examples", name);

    protected static Outcome Run(params string[] arguments) => Run(new MemoryStream(), arguments);

    protected static Outcome Run(MemoryStream error, params string[] arguments)
    {
        using MemoryStream output = new();
        ExitCode exit = Application.Run(arguments, new Terminal(output, error));
        return new Outcome((int)exit, Encoding.UTF8.GetString(output.ToArray()), Encoding.UTF8.GetString(error.ToArray()));
    }

    /// <summary>Starts the real program, under a locale that writes decimal commas.</summary>
    protected static Process Launch(params string[] arguments)
    {
        ProcessStartInfo start = Tool.With(arguments);
        (start.RedirectStandardOutput, start.RedirectStandardError) = (true, true);
        start.Environment["LC_ALL"] = "de_DE.UTF-8";
        start.Environment["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = "0";
        return Process.Start(start)!;
    }

    protected static async Task<Outcome> Finish(Process process)
    {
        using CancellationTokenSource patience = new(TimeSpan.FromMinutes(2));
        try
        {
            string[] streams = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(patience.Token), process.StandardError.ReadToEndAsync(patience.Token));
            await process.WaitForExitAsync(patience.Token);
            return new Outcome(process.ExitCode, streams[0], streams[1]);
        }
        finally
        {
            process.Kill();
            process.Dispose();
        }
    }

    protected static void AssertRefused(Outcome outcome, string cause)
    {
        Assert.Contains(cause, outcome.Error, StringComparison.Ordinal);
        Assert.Equal((2, ""), (outcome.Exit, outcome.Out));
        Assert.DoesNotContain("Exception", outcome.Error, StringComparison.Ordinal);
    }

    protected string PathOf(string name) => Path.Combine(Folder, name);

    protected string WriteChain(int length)
    {
        IEnumerable<int> states = Enumerable.Range(0, length);
        IEnumerable<double[]> a = states.Select(to => states.Select(from => from - to is 0 or 1 ? 0.45 : 0).ToArray());
        IEnumerable<int> b = states.Select(state => state == 0 ? 1 : 0);
        return Write("chain.json", JsonSerializer.Serialize(new { A = a, B = b, Q = 1, R = 1 }));
    }

    protected string Write(string name, string content)
    {
        File.WriteAllText(PathOf(name), content);
        return PathOf(name);
    }
}
