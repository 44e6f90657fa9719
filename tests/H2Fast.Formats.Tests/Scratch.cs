using System.Diagnostics;
using System.Text;
using System.Text.Json;
using H2Fast.Tests;

namespace H2Fast.Formats.Tests;

/// <summary>A temporary folder, and the outside programs that write and read files in it.</summary>
public sealed class Scratch : IDisposable
{
    private static readonly Lazy<string?> PythonPath = new(() =>
        new[] { "python3", "/usr/bin/python3", "python" }.FirstOrDefault(
            name => Run(name, ".", "-c", "import numpy, scipy, openpyxl, h5py") is (0, _, _)));

    public string Folder { get; } = Directory.CreateTempSubdirectory("h2fast-").FullName;

    public string this[string name] => Path.Combine(Folder, name);

    public string Write(string name, string text) => Write(name, Encoding.UTF8.GetBytes(text));

    public string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(this[name], bytes);
        return this[name];
    }

    public string Octave(string script) => Output("Octave", Run("octave-cli", Folder, "--quiet", "--norc", "--no-history", Write("script.m", script)));

    public string Python(string script) => Output(
        "Python with NumPy, SciPy, openpyxl and h5py",
        PythonPath.Value is string python ? Run(python, Folder, "-X", "utf8", Write("script.py", "import numpy as np\n" + script)) : null);

    /// <summary>Compiles a program as strict C99, with every warning an error, and gives what it prints.</summary>
    public string C(string source)
    {
        string[] strict = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror", "-O2"];
        Output("A C compiler", Run("cc", Folder, [.. strict, Write("main.c", source), "-o", "main"]));
        return Output("The program", Run(this["main"], Folder));
    }

    /// <summary>Runs the command with --json under a German locale, and gives the cost that it prints.</summary>
    public static double CostByCommand(params string[] arguments) =>
        JsonElement.Parse(Output("dotnet", Command(arguments))).GetProperty("cost").GetDouble();

    /// <summary>The same, with all that it prints.</summary>
    public static (int Code, string Output, string Errors)? Command(params string[] arguments)
    {
        ProcessStartInfo start = Tool.With([.. arguments, "--json"]);
        start.Environment["LC_ALL"] = "de_DE.UTF-8";
        return Run(start);
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    private static string Output(string tool, (int Code, string Output, string Errors)? run)
    {
        if (run is null)
        {
            Prerequisite.Missing($"{tool} is not installed.");
        }

        Assert.True(run.Value.Code == 0, run.Value.Errors);
        return run.Value.Output.ReplaceLineEndings("\n").Trim();
    }

    private static (int Code, string Output, string Errors)? Run(string program, string folder, params string[] arguments) =>
        Prerequisite.IsUnderWine ? null : Run(new ProcessStartInfo(program, arguments) { WorkingDirectory = folder });

    private static (int Code, string Output, string Errors)? Run(ProcessStartInfo start)
    {
        (start.RedirectStandardOutput, start.RedirectStandardError, start.StandardOutputEncoding) = (true, true, Encoding.UTF8);
        try
        {
            using Process process = Process.Start(start)!;
            Task<string> errors = process.StandardError.ReadToEndAsync();
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return (process.ExitCode, output, errors.Result);
        }
        catch (System.ComponentModel.Win32Exception)
        {
            return null;
        }
    }
}
