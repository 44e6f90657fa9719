using H2Fast.Benchmarks.Measuring;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>The wait for a small plant at the command line, most of which is the runtime's start.</summary>
internal static class StartupTable
{
    public static void Print(RunOptions options)
    {
        if (options.IsSmoke)
        {
            Note("`startup` is left out: packing the tool would take most of a smoke run's minute.");
            return;
        }

        string folder = Directory.CreateTempSubdirectory("h2fast-startup-").FullName;
        try
        {
            string tool = options.Tool ?? InstallTool(folder), empty = BuildEmptyProgram(folder), plant = Path.Combine(Folders.Cases, "thermal-1.json");
            string[][] variants = [["--json"], []];
            Heading("Start-up", "The whole process of the installed tool on thermal-1, with its output piped, against a .NET console program that does nothing.");
            Header("Command", "Time", "Empty program", "Ratio", "Target");
            foreach (string[] flags in variants)
            {
                double[] times = Race.Medians(options with { Rounds = Math.Max(options.Rounds, 11) },
                    Contender.Native(() => Tools.Run(tool, ["solve", plant, .. flags])), Contender.Native(() => Tools.Run(empty)));
                Row($"`{string.Join(' ', ["h2fast solve", .. flags])}`", Time(times[0]), Time(times[1]), Figure(times[0] / times[1]), AtMost(times[0] / times[1], 4));
            }
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static string InstallTool(string folder)
    {
        string packages = Path.Combine(folder, "packages"), tools = Path.Combine(folder, "tools");
        Tools.Run("dotnet", "pack", Folders.CommandLineProject, "--configuration", "Release", "--output", packages);
        Tools.Run("dotnet", "tool", "install", "H2Fast.Cli", "--tool-path", tools, "--source", packages);
        return Path.Combine(tools, "h2fast");
    }

    private static string BuildEmptyProgram(string folder)
    {
        string source = Directory.CreateDirectory(Path.Combine(folder, "empty")).FullName, output = Path.Combine(folder, "empty-output");
        File.WriteAllText(Path.Combine(source, "Program.cs"), "return 0;");
        File.WriteAllText(Path.Combine(source, "Empty.csproj"), $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType>
                <TargetFramework>net{Environment.Version.Major}.0</TargetFramework>
              </PropertyGroup>
            </Project>
            """);
        Tools.Run("dotnet", "build", source, "--configuration", "Release", "--output", output);
        return Path.Combine(output, "Empty");
    }
}
