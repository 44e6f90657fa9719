// The NuGet package and the dotnet tool.

const string Packages = "artifacts/packages";

Task("Pack")
    .Description($"Packs the library and the h2fast tool into {Packages}.")
    .Does(() =>
    {
        CleanDirectory(Packages);
        Run("dotnet", "pack", "src/H2Fast", "--output", Packages);
        Run("dotnet", "pack", "src/H2Fast.Cli", "--output", Packages);
    });

Task("Schema")
    .Description("Rewrites docs/plant.schema.json from the library's list of keys.")
    .Does(() => Run(
        "env", $"H2FAST_WRITE_SCHEMA={MakeAbsolute(File("docs/plant.schema.json"))}",
        "dotnet", "run", "--configuration", "Release", "--project", "tests/H2Fast.Formats.Tests", "--",
        "-class", "*.SchemaTests"));

Task("Public-Api")
    .Description("Rewrites each library's PublicAPI.Unshipped.txt after a deliberate change to its public members.")
    .Does(() =>
    {
        foreach (string project in new[] { "src/H2Fast", "src/H2Fast.Formats" })
        {
            // The analyzer's fix only adds members, so it begins from an empty list.
            System.IO.File.WriteAllText($"{project}/PublicAPI.Unshipped.txt", "#nullable enable\n");
            Run("dotnet", "format", "analyzers", project, "--diagnostics", "RS0016");
        }
    });
