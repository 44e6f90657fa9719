namespace H2Fast.Cli.Tests;

public sealed class ConstraintTests : CommandTest
{
    [Fact]
    public void Flags_override_the_files_constraints_time_and_rounding()
    {
        string growing = Write("growing.json", """{ "A": 0.5, "B": 1, "Q": 1, "R": 1, "Ts": 0, "Kmax": 0.4 }""");
        string closed = Write("closed.json", """{ "A": 0.999, "B": 0, "Q": 1, "R": 1 }""");
        Outcome undecided = Run("solve", growing, "--constraints", "none", "--json");

        Assert.Equal((5, "no-start"), (undecided.Exit, undecided.Status));
        Assert.Equal((3, 0), (Run("solve", growing).Exit, Run("solve", growing, "--time", "discrete").Exit));
        Assert.Equal((0, 3), (Run("solve", closed).Exit, Run("solve", closed, "--rounding", "0.002").Exit));
        AssertRefused(Run("solve", closed, "--constraints", "metzler"), "compartmental, positive or none");
    }

    [Fact]
    public void A_gain_is_checked_against_the_set_that_is_asked_for()
    {
        string plant = Example("population.json"), gain = PathOf("gain.json");

        Assert.Equal(0, Run("solve", plant, "-o", gain).Exit);
        Assert.Equal(0, Run("check", plant, "--gain", gain).Exit);
        Assert.Equal(3, Run("check", plant, "--gain", gain, "--constraints", "compartmental").Exit);
    }

    [Theory]
    [InlineData("building.json", 2.3115)]
    [InlineData("drug.json", 7.5365)]
    [InlineData("population.json", 6.9963)]
    public void The_guides_plants_cost_what_it_says_and_draw_a_report(string name, double cost)
    {
        Outcome outcome = Run("solve", Example(name), "--json", "--report", PathOf("report.html"));

        Assert.Equal((0, ""), (outcome.Exit, outcome.Error));
        Assert.Equal(cost, outcome.Number("cost"), 5e-5);
        Assert.DoesNotContain("NaN", File.ReadAllText(PathOf("report.html")), StringComparison.Ordinal);
    }
}
