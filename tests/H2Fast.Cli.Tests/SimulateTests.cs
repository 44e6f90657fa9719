using System.Globalization;

namespace H2Fast.Cli.Tests;

public sealed class SimulateTests : CommandTest
{
    [Theory]
    [InlineData]
    [InlineData("--sample-time", "0.1")]
    [InlineData("--digits", "2")]
    [InlineData("--uncertainty", "0.2")]
    public void The_office_reaches_21_degrees_with_a_heater_of_0_to_10_kW(params string[] options)
    {
        double[][] rows = Rows(Run(["simulate", Example("office.json"), "--duration", "300", .. options]));

        Assert.Equal([0, 15, 15, 15, 10], rows[0]);
        Assert.Equal([300, 21, 52 / 3.0, 21, 22 / 3.0], rows[^1], (first, second) => Math.Abs(first - second) < 1e-4);
        Assert.All(rows, row => Assert.True(row is [_, <= 21, _, _, >= 0 and <= 10]));
    }

    [Fact]
    public void The_drug_reaches_its_target_from_zero_with_no_negative_infusion_and_no_overshoot()
    {
        double[][] rows = Rows(Run("simulate", Example("drug.json")));

        Assert.Equal([0, 0, 0, 0], rows[0][..4]);
        Assert.Equal(2, rows[^1][3], 0.02);
        Assert.All(rows, row => Assert.True(row is [_, _, _, <= 2, > 0]));
    }

    [Fact]
    public void A_given_gain_is_run_in_the_plants_own_time_and_saved()
    {
        string plant = Write("plant.json", """{ "A": 0.5, "B": 1, "Q": 1, "R": 1, "Ts": 2, "x0": 16 }""");
        string gain = Write("K.csv", "0.25");

        Outcome outcome = Run("simulate", plant, "--gain", gain, "--duration", "4", "-o", PathOf("run.csv"));

        Assert.Equal((0, ""), (outcome.Exit, outcome.Out));
        Assert.Equal(["time,\"x1\",\"u1\"", "0,16,-4", "2,4,-1", "4,1,-0.25"], File.ReadAllLines(PathOf("run.csv")));
        AssertRefused(Run("simulate", plant, "--gain", gain, "-o", gain), "overwrite the gain");
        AssertRefused(Run("simulate", plant, "-o", PathOf("run.json")), "must end in .csv");
        AssertRefused(Run("simulate", plant, "--duration", "-1"), "duration");
    }

    [Theory]
    [InlineData("solve")]
    [InlineData("simulate")]
    public void A_plant_with_no_steady_point_is_infeasible(string command)
    {
        string plant = Write("plant.json", """{ "A": 0.5, "B": 1, "Q": 1, "R": 1, "load": 1, "umin": 0, "xmax": 1 }""");
        Outcome outcome = Run(command, plant);

        Assert.Equal(3, outcome.Exit);
        Assert.Contains(
            "umin of input 1 and xmax of compartment 1", outcome.Out + outcome.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("thermal.json")]
    [InlineData("leslie.json")]
    [InlineData("valves.json")]
    [InlineData("seasons.json")]
    [InlineData("bounds.json")]
    public void The_gain_on_the_screen_passes_its_check(string example)
    {
        IEnumerable<string> rows = Run("solve", Example(example)).Out.ReplaceLineEndings("\n").Split('\n')
            .SkipWhile(line => !line.StartsWith("Gain K", StringComparison.Ordinal))
            .Skip(2)
            .TakeWhile(line => line.Length > 0)
            .Select(line => string.Join(',', line.Split("  ", StringSplitOptions.RemoveEmptyEntries).Skip(1)));

        Assert.Equal(0, Run("check", Example(example), "--gain", Write("K.csv", string.Join('\n', rows))).Exit);
    }

    private static double[][] Rows(Outcome outcome)
    {
        Assert.Equal((0, ""), (outcome.Exit, outcome.Error));
        return
        [
            .. outcome.Out.Trim().Split('\n').Skip(1)
                .Select(line => line.Split(',').Select(Parse).ToArray()),
        ];

        static double Parse(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);
    }
}
