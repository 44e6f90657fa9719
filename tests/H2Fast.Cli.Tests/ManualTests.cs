using System.Text.RegularExpressions;

namespace H2Fast.Cli.Tests;

/// <summary>Runs the commands that docs/command-line.md and examples/README.md show.</summary>
public sealed partial class ManualTests : CommandTest
{
    [Fact]
    [Trait("Category", "Slow")]
    public void The_manuals_commands_succeed_in_order()
    {
        MatchCollection commands = CommandLine().Matches(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "docs", "command-line.md")));

        Assert.NotEmpty(commands);
        Assert.All(commands, command => Assert.Equal(0, RunAsWritten(command.Groups["words"].Value).Exit));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void Every_example_is_listed_and_ends_as_its_row_says()
    {
        MatchCollection rows = ExampleRow().Matches(File.ReadAllText(Example("README.md")));

        Assert.Equal(
            Directory.GetFileSystemEntries(Example("")).Select(Path.GetFileName).Where(name => name != "README.md").Order(),
            rows.Select(row => row.Groups["plant"].Value).Order());
        Assert.All(rows, row => Assert.Equal(
            row.Value.Contains("exit 3", StringComparison.Ordinal) ? 3 : 0,
            RunAsWritten($"solve examples/{row.Groups["plant"]} {row.Groups["options"]}").Exit));
    }

    [GeneratedRegex(@"^(\$ )?h2fast (?<words>[^#\r\n]+)", RegexOptions.Multiline)]
    private static partial Regex CommandLine();

    [GeneratedRegex(@"^\| `(?<plant>[^`]+)` \|[^|]+\| (`(?<options>[^`]+)` )?\|", RegexOptions.Multiline)]
    private static partial Regex ExampleRow();

    private Outcome RunAsWritten(string line) => Run([.. line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word =>
        word.StartsWith("examples/", StringComparison.Ordinal) ? Path.Combine(AppContext.BaseDirectory, word)
        : Path.GetExtension(word) is ".html" or ".csv" or ".mat" ? PathOf(word)
        : word)]);
}
