using System.CommandLine;
using System.Diagnostics;
using System.Runtime.InteropServices;
using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Native;
using H2Fast.Formats;

namespace H2Fast.Benchmarks;

/// <summary>Runs tables, here or in a child process. A missed target is a result, and a missing peer is a skip except under CI.</summary>
internal static class Runner
{
    private const string ChildVariable = "H2FAST_BENCH_CHILD";

    public static int RunOne(Table table, ParseResult parsed, string[] arguments)
    {
        if (Environment.GetEnvironmentVariable(ChildVariable) is null)
        {
            PrintMachine();
        }

        // OpenBLAS reads its variable once, as it loads, and .NET cannot set a variable for native code in its own process.
        return (table.NeedsFastestKernel || parsed.GetValue(Flags.FastestKernel)) && OpenBlas.WantsFasterKernel
            ? RunChild(arguments, fastestKernel: true)
            : Attempt(table.Name, () => table.Print(Flags.Read(parsed)));
    }

    /// <summary>A process for each table keeps one's peak memory and compiled code out of the next one's figures.</summary>
    public static int RunAll(string[] arguments)
    {
        PrintMachine();
        return Table.All.Max(table => RunChild([table.Name, .. arguments], fastestKernel: false));
    }

    public static int RunSmoke()
    {
        PrintMachine();
        Markdown.Note("A smoke run: toy sizes and no warm-up, so the times and verdicts mean nothing.");
        RunOptions options = new() { IsSmoke = true, Seconds = 0, Rounds = 1 };
        return Table.All.Max(table => Attempt(table.Name, () => table.Print(options)));
    }

    private static int Attempt(string name, Action print)
    {
        try
        {
            print();
            return 0;
        }
        catch (MissingToolException error) when (!string.Equals(Environment.GetEnvironmentVariable("CI"), "true", StringComparison.OrdinalIgnoreCase))
        {
            Markdown.Note($"Skipped in `{name}`: {error.Message}");
            return 0;
        }
        catch (Exception error) when (error is BenchmarkException or FileFormatException or InsufficientMemoryException or NotSupportedException
            or ArithmeticException or ArgumentException or IOException or UnauthorizedAccessException)
        {
            Console.Error.WriteLine($"{name}: {error.Message}");
            return 1;
        }
    }

    private static int RunChild(string[] arguments, bool fastestKernel)
    {
        string program = Environment.ProcessPath!;
        bool isHosted = Path.GetFileNameWithoutExtension(program) == "dotnet";
        ProcessStartInfo start = new(program, isHosted ? [typeof(Runner).Assembly.Location, .. arguments] : arguments);
        start.Environment[ChildVariable] = "1";
        if (fastestKernel)
        {
            OpenBlas.AskForFastestKernel(start);
        }

        using Process child = Process.Start(start)!;
        child.WaitForExit();
        return child.ExitCode == 0 ? 0 : 1;
    }

    private static void PrintMachine()
    {
        const string CpuInfo = "/proc/cpuinfo";
        string? model = File.Exists(CpuInfo) ? File.ReadLines(CpuInfo).FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal)) : null;
        Console.WriteLine($"{model?.Split(':', 2)[1].Trim() ?? RuntimeInformation.ProcessArchitecture.ToString()}, {Environment.ProcessorCount} logical processors, "
            + $"{(int)Backend.WidestVectors}-bit vectors; {RuntimeInformation.OSDescription}; {RuntimeInformation.FrameworkDescription}. "
            + "Times are medians of interleaved, warmed-up samples unless a table says otherwise; a run of over 3 s is timed once.");
    }
}
