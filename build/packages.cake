// The NuGet package and the dotnet tool, and a check that both work for someone who has only the packages.
using System.Text.RegularExpressions;

const string Packages = "artifacts/packages";

Task("Pack")
    .Description($"Packs the library and the h2fast tool into {Packages}.")
    .Does(() =>
    {
        CleanDirectory(Packages);
        Run("dotnet", "pack", "src/H2Fast", "--output", Packages);
        Run("dotnet", "pack", "src/H2Fast.Cli", "--output", Packages);
    });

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

Task("Install-Check")
    .Description("Installs both packages outside the checkout, and solves a plant with each.")
    .IsDependentOn("Build")
    .IsDependentOn("Pack")
    .Does(() =>
    {
        string folder = System.IO.Directory.CreateTempSubdirectory("h2fast-install-").FullName;
        try
        {
            string config = WriteNuGetConfig(folder);
            CheckTool(folder, config);
            CheckLibrary(folder);
        }
        finally
        {
            System.IO.Directory.Delete(folder, recursive: true);
        }
    });

/// <summary>Our packages can come only from this build, and go into no shared cache. Building has already downloaded the others.</summary>
string WriteNuGetConfig(string folder)
{
    string cache = Capture("dotnet", "msbuild", "src/H2Fast", "-getProperty:NuGetPackageRoot").Trim(), path = $"{folder}/nuget.config";
    System.IO.File.WriteAllText(path, $"""
        <configuration>
          <config><add key="globalPackagesFolder" value="{folder}/packages" /></config>
          <packageSources>
            <clear />
            <add key="built" value="{MakeAbsolute(Directory(Packages))}" />
            <add key="cache" value="{cache}" />
          </packageSources>
          <packageSourceMapping>
            <clear />
            <packageSource key="built"><package pattern="H2Fast*" /></packageSource>
            <packageSource key="cache"><package pattern="*" /></packageSource>
          </packageSourceMapping>
        </configuration>
        """);
    return path;
}

void CheckTool(string folder, string config)
{
    Run("dotnet", "tool", "install", "H2Fast.Cli", "--tool-path", $"{folder}/tool", "--configfile", config);
    string tool = GetFiles($"{folder}/tool/h2fast*").Single().FullPath;
    ExpectThermalCost("The installed tool", tool, "solve", "examples/thermal.json", "--json");
}

void CheckLibrary(string folder)
{
    string project = $"{folder}/program";
    string mathNet = Regex.Match(System.IO.File.ReadAllText("Directory.Packages.props"), "<PackageVersion (Include=\"MathNet.Numerics\".*)/>").Groups[1].Value;
    CreateDirectory(project);
    System.IO.File.WriteAllText($"{project}/Program.csproj", $"""
        <Project Sdk="Microsoft.NET.Sdk">
          <PropertyGroup>
            <OutputType>Exe</OutputType>
            <TargetFramework>net10.0</TargetFramework>
            <ImplicitUsings>enable</ImplicitUsings>
            <InvariantGlobalization>true</InvariantGlobalization>
            <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
          </PropertyGroup>
          <ItemGroup><PackageReference Include="H2Fast" Version="*" /><PackageReference {mathNet}/></ItemGroup>
        </Project>
        """);
    foreach (string page in new[] { "README.md", "docs/library.md", "docs/embedding.md" })
    {
        WriteDocsExample(page, "csharp", $"{project}/Program.cs");
        ExpectThermalCost($"The C# in {page}, on the installed package", "dotnet", "run", "--project", project);
    }
}

/// <summary>Copies the first code block in a language out of a page, so that the page cannot go stale.</summary>
void WriteDocsExample(string page, string language, FilePath path)
{
    Match block = Regex.Match(System.IO.File.ReadAllText(page), $"```{language}\r?\n(.*?)```", RegexOptions.Singleline);
    Check(block.Success, $"{page} has no {language} example.");
    CreateDirectory(path.GetDirectory());
    System.IO.File.WriteAllText(path.FullPath, block.Groups[1].Value);
}

/// <summary>Runs a program that must print the thermal plant's optimal cost, 26.77437.</summary>
void ExpectThermalCost(string check, string program, params string[] arguments) => ExpectOutput(check, 0, @"\b26\.7743[67]", program, arguments);
