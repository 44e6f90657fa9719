using System.Text.Json;

namespace H2Fast.Cli.Tests;

/// <summary>How each ending, each error in the cost and each skipped phase reaches the user.</summary>
public sealed class EndingTests : CommandTest
{
    private const string Runaway = """
        { "time": "continuous", "A": [[-0.1, 0.5], [0.1, -0.6]], "B": [0, 1], "G": [1, 0], "Q": 1, "R": 1,
          "pattern": [0, 1] }
        """;

    private const string Stiff = """
        { "A": [[0.3, 0.6, 0], [0.7, 0.399999999997, 0], [0, 3e-12, 0.9]], "B": [0, 0, 0.7], "Q": 1, "R": 1 }
        """;

    [Theory]
    [InlineData("solve")]
    [InlineData("profile", "--repeat", "1")]
    [Trait("Category", "Slow")]
    public void The_ending_and_the_costs_error_are_keys(params string[] command)
    {
        Outcome outcome = Run([.. command, Write("plant.json", ScalarPlant), "--json"]);

        Assert.Equal("optimal", outcome.Json.GetProperty("ending").GetString());
        Assert.InRange(outcome.Number("costError"), double.Epsilon, 1e-12);
    }

    [Fact]
    public void An_ending_short_of_the_full_test_is_said_in_the_summary_and_warned_of()
    {
        string plant = Write("plant.json", Runaway);
        Outcome summary = Run("solve", plant);
        JsonElement json = Run("solve", plant, "--json").Json;

        Assert.Equal(0, summary.Exit);
        Assert.StartsWith("Found no minimum", summary.Out, StringComparison.Ordinal);
        Assert.Contains("warning: No gain is best", summary.Error, StringComparison.Ordinal);
        Assert.Equal("unbounded-gain", json.GetProperty("ending").GetString());
        Assert.Equal("no minimum", json.GetProperty("optimality").GetString());
    }

    [Fact]
    public void A_cost_shows_only_the_digits_that_it_has()
    {
        string plant = Write("plant.json", Stiff);

        Assert.Matches(@"Cost J +\d\.\d{1,6}e11 ± ", Run("solve", plant, "-o", PathOf("result.json")).Out);
        Assert.InRange(Run("check", plant, "--gain", PathOf("result.json"), "--json").Number("costError"), 1e3, 1e7);
    }

    [Fact]
    public void A_large_plant_out_of_time_keeps_its_gain_and_names_what_was_skipped()
    {
        string plant = WriteChain(300), result = PathOf("result.json"), report = PathOf("report.html");
        Outcome outcome = Run("solve", plant, "--time-limit", "0", "-o", result, "--report", report);
        JsonElement saved = JsonElement.Parse(File.ReadAllText(result));

        Assert.Equal(4, outcome.Exit);
        Assert.Matches("Analysis +skipped", outcome.Out);
        Assert.Equal("""["analysis", "lowerBound"]""", saved.GetProperty("skipped").GetRawText());
        Assert.Contains("figure was skipped", File.ReadAllText(report), StringComparison.Ordinal);
        Assert.Equal(0, Run("check", plant, "--gain", result).Exit);
    }

    [Fact]
    public void The_gain_is_saved_before_the_analysis_begins()
    {
        string result = PathOf("result.json");
        using Watcher error = new(text => text.Contains("Analysing", StringComparison.Ordinal), result);
        Outcome outcome = Run(error, "solve", WriteChain(300), "-o", result, "--verbose");

        Assert.Contains("\"K\"", error.Seen, StringComparison.Ordinal);
        Assert.Contains("Computing the lower bound", outcome.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("skipped", File.ReadAllText(result), StringComparison.Ordinal);
    }

    /// <summary>Standard error, which reads a file at the moment when a line is written.</summary>
    private sealed class Watcher(Func<string, bool> isCue, string path) : MemoryStream
    {
        public string Seen { get; private set; } = "";

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            Seen = isCue(System.Text.Encoding.UTF8.GetString(buffer)) ? File.ReadAllText(path) : Seen;
            base.Write(buffer);
        }
    }
}
