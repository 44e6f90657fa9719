// The .NET tests, built for Windows and run by Wine.

Task("Windows")
    .Description("Runs the three test projects for win-x64 under Wine. CI does not run it.")
    .Does(() =>
    {
        Provide("wine", "wine64");
        Check(Succeeds("wine", "--version"), "This needs Wine (Debian's wine and wine64).");
        string folder = MakeAbsolute(Directory("artifacts/windows")).FullPath;

        // Wine misses code that is written through a second mapping, and has no ICU. Tests that need Octave, Python,
        // a C compiler or OpenBLAS skip there, which CI would make a failure.
        string[] wine =
        [
            "--unset=CI", "--unset=DOTNET_ROOT", $"WINEPREFIX={folder}/wine", "WINEDEBUG=-all", "LC_ALL=C.UTF-8",
            "DOTNET_EnableWriteXorExecute=0", "DOTNET_SYSTEM_GLOBALIZATION_USENLS=1", "wine",
        ];
        foreach (string name in new[] { "H2Fast.Cli.Tests", "H2Fast.Formats.Tests", "H2Fast.Tests" })
        {
            Run("dotnet", "publish", $"tests/{name}", "--runtime", "win-x64", "--self-contained",
                "-p:RunAnalyzers=false", "--output", $"{folder}/{name}", "--artifacts-path", $"{folder}/build");
            RunSuite($"{name} under Wine", XunitCounts, "env", [.. wine, $"{folder}/{name}/{name}.exe", "-noColor"]);
        }
    });
