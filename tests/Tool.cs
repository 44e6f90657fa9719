using System.Diagnostics;

namespace H2Fast.Tests;

/// <summary>The h2fast command that is built beside the tests, as a process of its own.</summary>
internal static class Tool
{
    public static ProcessStartInfo With(params string[] arguments)
    {
        string program = Path.Combine(AppContext.BaseDirectory, "H2Fast.Cli");

        // Tests that are published for Windows bring their own runtime, so there may be no dotnet to run.
        return OperatingSystem.IsWindows()
            ? new($"{program}.exe", arguments)
            : new(Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", [$"{program}.dll", .. arguments]);
    }
}
