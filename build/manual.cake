// Follows docs/install.md outside the checkout, and then runs every code block of the manual on what it installed.
using System.Globalization;
using System.Text.RegularExpressions;

/// <summary>A fenced block. CONTRIBUTING.md lists the marks that may follow its language.</summary>
record Block(string Page, int Line, string Language, string[] Marks, string Code)
{
    public string Name => $"{Page}:{Line}, {Language}";

    public string Mark(string key) => Marks.FirstOrDefault(mark => mark.StartsWith($"{key}="))?[(key.Length + 1)..];
}

const string InstallPage = "docs/install.md";
const string Number = @"-?\d+(?:\.\d+)?(?:e-?\d+)?";

Task("Install-Check")
    .Description("Installs for each language as the manual says, outside the checkout, and runs all its examples.")
    .IsDependentOn("Build")
    .IsDependentOn("Native-Library")
    .WithCriteria(() => FileExists(Dispatcher))
    .Does(() =>
    {
        Provide("python3-venv", "python3-wheel", "python3-wheel-whl", "python3-scipy", "git", "cmake", "make");
        Provide("pkg-config");
        if (PythonWith("The manual", "venv", "wheel", "scipy") is not string python || !HasOctave("The manual"))
        {
            return;
        }

        string root = System.IO.Directory.CreateTempSubdirectory("h2fast-install-").FullName;
        try
        {
            PrepareSandbox(root, python);
            IEnumerable<string> pages = GetFiles("docs/*.md").Select(path => $"docs/{path.GetFilename()}").Order();
            string[] all = [InstallPage, "README.md", "examples/README.md", "build/package-readme.md", .. pages];
            foreach (string page in all.Distinct())
            {
                string folder = $"{root}/{page.Replace('/', '-')}";
                CopyDirectory("examples", $"{folder}/examples");
                BlocksOf(page).ForEach(block => RunBlock(block, root, folder));
            }

            CheckPythonPackages(root);
        }
        finally
        {
            System.IO.Directory.Delete(root, recursive: true);
        }
    });

/// <summary>Nothing is installed outside it. Dependencies come from the build's cache and from Debian.</summary>
void PrepareSandbox(string root, string python)
{
    string cache = Capture("dotnet", "msbuild", "src/H2Fast", "-getProperty:NuGetPackageRoot").Trim();
    System.IO.File.WriteAllText($"{root}/nuget.config", $"""
        <configuration>
          <config><add key="globalPackagesFolder" value="{root}/packages" /></config>
          <packageSources><clear /><add key="cache" value="{cache}" /></packageSources>
          <packageSourceMapping><clear /></packageSourceMapping>
        </configuration>
        """);

    // The install page makes the virtual environment, with the Python that has Debian's modules.
    CreateDirectory($"{root}/bin");
    Run("ln", "--symbolic", Capture(python, "-c", "import sys; print(sys.executable)").Trim(), $"{root}/bin/python3");
    System.IO.File.WriteAllText($"{root}/environment", $"""
        set -euo pipefail
        export H2FAST='{MakeAbsolute(Directory("."))}' PREFIX='{root}/prefix'
        export PATH="$PREFIX/venv/bin:$PREFIX/bin:{root}/bin:$PATH" OCTAVE_PATH="$PREFIX/share/h2fast/matlab"
        export PIP_NO_INDEX=1 PIP_NO_CACHE_DIR=1 PIP_FIND_LINKS=/usr/share/python-wheels
        export DOTNET_ROOT="$(dirname "$(realpath "$(command -v dotnet)")")"

        """.ReplaceLineEndings("\n"));
}

/// <summary>Last, since it replaces the installed package.</summary>
void CheckPythonPackages(string root)
{
    void Expect(string check, string pattern, string script) => ExpectOutput(
        check, 0, pattern, "bash", "-c", $"source {root}/environment\ncd {root}\n{script}".ReplaceLineEndings("\n"));

    Expect(
        "The wheel is for one platform, and has its types and notices",
        @"(?s)(?=.*py\.typed)(?=.*NOTICES\.txt)(?=.*NOTICES-dotnet\.txt)",
        "python -m zipfile --list docs-install.md/h2fast-*-py3-none-linux_*.whl");
    Expect("The C library restores from the sdist alone", "H2Fast.Formats.csproj", $"""
        (cd "$H2FAST" && python -B -c "import setuptools.build_meta as build; build.build_sdist('{root}')")
        mkdir sdist && tar --extract --file h2fast-*.tar.gz --directory sdist --strip-components 1
        test -f sdist/src/H2Fast/Solver.cs && dotnet restore sdist/native/H2Fast.NativeFiles
        """);
    Expect("An editable install solves", @"(?s)/sdist/native/python/h2fast.*26\.7743", """
        H2FAST_NATIVE="$H2FAST/artifacts/native" pip install --no-build-isolation --no-deps --editable sdist
        python -c "import h2fast; print(h2fast, h2fast.solve(**h2fast.load('README.md/rooms.json')))"
        """);
}

List<Block> BlocksOf(string page)
{
    string text = System.IO.File.ReadAllText(page);
    return
    [
        .. from match in Regex.Matches(text, @"^```(.*)\n((?s).*?)^```", RegexOptions.Multiline)
           let words = match.Groups[1].Value.Split(' ')
           let line = text[..match.Index].Count(letter => letter == '\n') + 1
           select new Block(page, line, words[0], words[1..], match.Groups[2].Value),
    ];
}

void RunBlock(Block block, string root, string folder)
{
    if (block.Mark("from") is string source)
    {
        string whole = System.IO.File.ReadAllText(source);
        Check(
            block.Code.Split('\n').All(line => whole.Contains(line.TrimEnd(','))), $"{block.Name} is not in {source}.");
        return;
    }

    string file = block.Mark("file") ?? $"example.{block.Language}";
    System.IO.File.WriteAllText($"{folder}/{file}", block.Code);
    string app = $"{root}/{InstallPage.Replace('/', '-')}/app";
    string script = block.Language switch
    {
        "cmake" => null,
        "sh" when block.Marks.Contains("itself") => null,
        "sh" => block.Marks.Contains("in-clone") ? $"cd \"$H2FAST\"\n{block.Code}" : block.Code,
        "console" => block.Code.Split('\n')[0]["$ ".Length..],
        "json" or "csv" => $"h2fast solve {file}",
        "python" => $"python {file}",
        "matlab" => $"octave-cli --quiet --norc --no-history {file}",
        "c" => $"cc {string.Join(' ', strictC)} {file} -I$PREFIX/include -L$PREFIX/lib -Wl,-rpath,$PREFIX/lib -lh2fast"
            + "\n./a.out",
        "csharp" => $"cp {file} {app}/Program.cs\ncd {app}\n"
            + (block.Mark("needs") is string package ? $"dotnet add package {package}\n" : "")
            + "dotnet run -p:InvariantGlobalization=true",
        _ => throw new CakeException($"{block.Name}: the build cannot run that language."),
    };
    if (script is not null)
    {
        string whole = $"source {root}/environment\ncd {folder}\n{script}";
        string output = ExpectOutput(block.Name, 0, Regex.Escape(block.Mark("prints") ?? ""), "bash", "-c", whole);
        foreach (string line in block.Language == "console" ? block.Code.Split('\n')[1..] : [])
        {
            Check(output.Split('\n').Any(actual => Agrees(line, actual)), $"{block.Name} lacks \"{line}\":\n{output}");
        }
    }
}

/// <summary>Times, counts of iterations, residuals and last digits vary between processors.</summary>
bool Agrees(string shown, string actual)
{
    const double Share = 1e-2, Least = 1e-3;
    string Steady(string line) => Regex.Replace(line, @" in \d+ iterations.*", "");
    string Words(string line) => Regex.Replace(Steady(line), $@"{Number}|\s", "");
    IEnumerable<double> Numbers(string line) =>
        Regex.Matches(Steady(line), Number).Select(match => double.Parse(match.Value, CultureInfo.InvariantCulture));

    return Words(shown) == Words(actual) && Numbers(shown).Zip(Numbers(actual))
        .All(pair => Math.Abs(pair.First - pair.Second) <= Least + (Share * Math.Abs(pair.First)));
}
