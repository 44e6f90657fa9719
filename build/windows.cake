// The .NET tests, built for Windows and run by Wine.

Task("Windows")
    .Description("Runs the three test projects for win-x64 under Wine. CI does not run it.")
    .Does(() =>
    {
        Provide("wine", "wine64");
        Check(Succeeds("wine", "--version"), "This needs Wine (Debian's wine and wine64).");
        string folder = MakeAbsolute(Directory("artifacts/windows")).FullPath;

        // Wine's folder links to the whole disk, which would mislead any tool that walks the checkout.
        string home = System.IO.Path.Combine(System.IO.Path.GetTempPath(), "h2fast-wine");

        // Wine misses code that is written through a second mapping, and has no ICU. Tests that need Octave, Python,
        // a C compiler or OpenBLAS skip there, which CI would make a failure.
        string[] wine =
        [
            "--unset=CI", "--unset=DOTNET_ROOT", $"WINEPREFIX={home}", "WINEDEBUG=-all", "LC_ALL=C.UTF-8",
            "DOTNET_EnableWriteXorExecute=0", "DOTNET_SYSTEM_GLOBALIZATION_USENLS=1", "wine",
        ];
        foreach (string name in new[] { "H2Fast.Cli.Tests", "H2Fast.Formats.Tests", "H2Fast.Tests" })
        {
            Run("dotnet", "publish", $"tests/{name}", "--runtime", "win-x64", "--self-contained",
                "-p:RunAnalyzers=false", "--output", $"{folder}/{name}", "--artifacts-path", $"{folder}/build");

            // The library's slow tests are long arithmetic, which takes over half an hour there.
            string[] filter = name == "H2Fast.Tests" ? ["-trait-", "Category=Slow"] : [];
            string[] run = [.. wine, $"{folder}/{name}/{name}.exe", "-noColor", .. filter];
            RunSuite($"{name} under Wine", XunitCounts, "env", run);
        }
    });
