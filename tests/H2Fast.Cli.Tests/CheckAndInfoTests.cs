using System.Text.Json;

namespace H2Fast.Cli.Tests;

public sealed class CheckAndInfoTests : CommandTest
{
    [Fact]
    public void Check_follows_the_closed_form_of_a_scalar_plant() => Assert.All(
        Enumerable.Range(-20, 61),
        twentieths =>
        {
            double gain = twentieths / 20.0, loop = 0.5 - gain;
            bool isFeasible = loop is >= 0 and <= 1, isStable = Math.Abs(loop) < 1;
            string[] line = ["check", Write("plant.json", ScalarPlant), "--gain", Write("gain.json", FormattableString.Invariant($$"""{ "K": [[{{gain}}]] }"""))];

            Outcome outcome = Run([.. line, "--json"]), text = Run(line);

            Assert.Equal((isFeasible && isStable ? 0 : 3, outcome.Exit), (outcome.Exit, text.Exit));
            Assert.Equal((isFeasible, isStable), (outcome.Json.GetProperty("feasible").GetBoolean(), outcome.Json.GetProperty("stable").GetBoolean()));
            Assert.Equal((!isFeasible, !isStable), (text.Out.Contains("Broken most", StringComparison.Ordinal), text.Out.Contains("not stable", StringComparison.Ordinal)));
            Assert.Equal(Math.Abs(loop), outcome.Number("spectralRadius"), 1e-12);
            Assert.Equal(Math.Max(0, Math.Max(-loop, loop - 1)), outcome.Number("violation"), 1e-12);
            Assert.Equal(isStable ? (1 + (gain * gain)) / (1 - (loop * loop)) : -1, outcome.Json.GetProperty("cost").Deserialize<double?>() ?? -1, 1e-9);
        });

    [Fact]
    public void Info_lists_the_vector_width_and_every_library_tried()
    {
        Outcome json = Run("info", "--json"), text = Run("info");

        Assert.Equal((0, 0), (json.Exit, text.Exit));
        Assert.Equal((int)Backend.WidestVectors, json.Number("vectorWidth"));
        Assert.NotEmpty(json.Json.GetProperty("attempts").EnumerateArray());
        Assert.All(Backend.Probe(), attempt => Assert.Contains(attempt.Path, text.Out, StringComparison.Ordinal));
    }
}
