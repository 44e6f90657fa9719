using System.Diagnostics.CodeAnalysis;

namespace H2Fast.Tests;

/// <summary>What a test does when the machine lacks something it needs.</summary>
internal static class Prerequisite
{
    /// <summary>Wine would start its host's Python, Octave or compiler, but give no process to wait for.</summary>
    public static bool IsUnderWine { get; } =
        OperatingSystem.IsWindows() && Environment.GetEnvironmentVariable("WINEPREFIX") is not null;

    /// <summary>Skips with the reason; under CI, where everything must be installed, fails with it.</summary>
    [DoesNotReturn]
    public static void Missing(string reason)
    {
        if (Environment.GetEnvironmentVariable("CI") is { Length: > 0 } flag && !flag.Equals("false", StringComparison.OrdinalIgnoreCase))
        {
            Assert.Fail($"A skip is a failure under CI: {reason}");
        }

        Assert.Skip(reason);
    }
}
