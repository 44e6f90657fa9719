using System.Text.Json;

namespace H2Fast.Cli.Tests;

public sealed class SolveTests : CommandTest
{
    [Theory]
    [InlineData("thermal.json", 26.774370)]
    [InlineData("leslie.json", 3.843016)]
    [InlineData("leslie-csv", 3.843016)]
    [InlineData("pattern.json", 30.3162927)]
    [InlineData("bounds.json", 28.8572337)]
    [InlineData("continuous.json", 2.45937347)]
    public void Examples_reach_their_known_costs(string example, double cost)
    {
        Outcome outcome = Run("solve", Example(example), "--json");

        Assert.Equal((0, "", "converged"), (outcome.Exit, outcome.Error, outcome.Status));
        Assert.Equal(cost, outcome.Number("cost"), 1e-6 * cost);
        Assert.Equal(Math.Sqrt(cost), outcome.Number("h2Norm"), 1e-5);
        Assert.True(outcome.Number("iterations") > 0 && outcome.Number("seconds") > 0);
    }

    [Theory]
    [InlineData("sipm")]
    [InlineData("fipm")]
    [InlineData("admm")]
    public void Every_method_solves_the_thermal_plant(string method)
    {
        Outcome outcome = Run("solve", Example("thermal.json"), "--json", "--method", method);

        Assert.Equal(method, outcome.Json.GetProperty("method").GetString());
        Assert.Equal(26.774370, outcome.Number("cost"), 1e-3);
    }

    [Fact]
    public void The_summary_gives_the_cost_the_bound_the_gain_and_the_constraints()
    {
        string summary = Run("solve", Example("thermal.json")).Out;

        Assert.StartsWith("Converged to a local minimum", summary, StringComparison.Ordinal);
        Assert.All(["26.774370", "26.170315", "2.26%", "Violation", "Gain K", "Costliest constraints"], part => Assert.Contains(part, summary, StringComparison.Ordinal));
    }

    [Fact]
    public void A_closed_gap_proves_a_global_minimum()
    {
        string plant = Write("plant.json", ScalarPlant);

        // The scalar Riccati equation is x² − x/4 − 1 = 0.
        Assert.Equal((1 + Math.Sqrt(65)) / 8, Run("solve", plant, "--json").Number("cost"), 1e-8);
        Assert.Contains("global minimum", Run("solve", plant).Out, StringComparison.Ordinal);
        Assert.Contains("local minimum", Run("solve", plant, "--no-bound").Out, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("infeasible.json", "trapped", new[] { 3, 4 }, "sediment")]
    [InlineData("unfixable.json", "unfixable", new[] { 2 }, "2")]
    public void An_infeasible_plant_exits_3_and_names_the_compartments(string example, string key, int[] compartments, string name)
    {
        Outcome json = Run("solve", Example(example), "--json"), text = Run("solve", Example(example));

        Assert.Equal((3, 3, "infeasible"), (json.Exit, text.Exit, json.Status));
        Assert.Equal(compartments, json.Json.GetProperty(key).Deserialize<int[]>());
        Assert.Contains(name, text.Out.Split('\n')[0], StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--max-iterations", "1", "iteration-limit")]
    [InlineData("--time-limit", "0", "time-limit")]
    public void An_early_stop_exits_4_with_a_gain_that_passes_check(string option, string value, string status)
    {
        Outcome outcome = Run("solve", Example("thermal.json"), option, value, "--json", "-o", PathOf("result.json"));

        Assert.Equal((4, status), (outcome.Exit, outcome.Status));
        Assert.Equal(status == "iteration-limit", outcome.Out.Contains("26.17031", StringComparison.Ordinal));
        Assert.Equal(0, Run("check", Example("thermal.json"), "--gain", PathOf("result.json")).Exit);
    }

    [Theory]
    [InlineData("result.json")]
    [InlineData("result.mat")]
    [InlineData("result.npz")]
    [InlineData("result.csv")]
    public void A_saved_result_works_as_a_gain_and_as_a_start(string name)
    {
        string plant = Example("named.json");
        double cost = Run("solve", plant, "--json", "-o", PathOf(name)).Number("cost");

        Assert.Equal(cost, Run("check", plant, "--json", "--gain", PathOf(name)).Number("cost"), 1e-10 * cost);
        Assert.Equal(cost, Run("solve", plant, "--json", "--start", PathOf(name)).Number("cost"), 1e-7 * cost);
    }

    [Theory]
    [InlineData("-o", "result.json")]
    [InlineData("--report", "report.html")]
    public void A_folder_that_vanishes_during_the_solve_does_not_lose_the_answer(string option, string name)
    {
        DirectoryInfo folder = Directory.CreateDirectory(PathOf("out"));
        using WatchedStream error = new(() =>
        {
            if (Directory.Exists(folder.FullName))
            {
                folder.Delete();
            }
        });

        Outcome outcome = Run(error, "solve", Example("thermal.json"), "--verbose", option, Path.Combine(folder.FullName, name));

        Assert.Equal(2, outcome.Exit);
        Assert.Contains("cannot be written", outcome.Error, StringComparison.Ordinal);
        Assert.Contains("26.7743", outcome.Out, StringComparison.Ordinal);
    }

    [Fact]
    public void Sampled_designs_approach_the_continuous_one()
    {
        string plant = Example("continuous.json");
        double[] Gain(params string[] options) => [.. Run(["solve", plant, "--json", .. options]).Json.GetProperty("K").Deserialize<double[][]>()!.SelectMany(row => row)];
        double Distance(string step) => Gain().Zip(Gain("--sample-time", step), (exact, sampled) => Math.Abs(exact - sampled)).Max();

        Assert.InRange(Distance("0.001"), 1e-9, Distance("0.05") / 5);
    }

    [Fact]
    public void Several_starts_report_their_spread() =>
        Assert.Contains("all 4 ended at this cost", Run("solve", Example("leslie.json"), "--starts", "4", "--seed", "7").Out, StringComparison.Ordinal);

    [Fact]
    public void Verbose_lists_iterations_on_standard_error_and_quiet_prints_nothing()
    {
        Outcome verbose = Run("solve", Example("valves.json"), "--json", "--verbose");

        Assert.InRange(verbose.Error.Count(letter => letter == '\n') - verbose.Number("iterations"), 1, 2);
        Assert.Equal(new Outcome(0, "", ""), Run("solve", Example("valves.json"), "--quiet"));
    }

    [Fact]
    public void The_papers_parameters_reach_its_methods_and_are_called_out_elsewhere()
    {
        string[] sipm = ["solve", Example("thermal.json"), "--json", "--method", "sipm"];

        // Two constraints are active, so the barrier holds the cost 2/t above the optimum, and t ends at t0·mu^(rounds − 1).
        Outcome coarse = Run([.. sipm, "--t0", "30", "--mu", "10", "--rounds", "4", "--epsilon2", "100"]);
        Assert.Equal(2 / 3e4, coarse.Number("cost") - 26.774370, 5e-6);
        Assert.Contains("--mu has no effect on newton", Run("solve", Example("thermal.json"), "--mu", "3").Error, StringComparison.Ordinal);
    }

    [Fact]
    public void Mass_that_the_cost_ignores_gets_a_warning()
    {
        Outcome outcome = Run("solve", Write("plant.json", """{ "A": [[0.9, 0], [0, 1]], "B": [[0], [1]], "Q": [1, 0], "R": 1 }"""), "--json");

        Assert.Contains("edge of stability", outcome.Error, StringComparison.Ordinal);
        Assert.NotEmpty(outcome.Json.GetProperty("warnings").EnumerateArray());
    }

    [Fact]
    public void A_saddle_is_not_called_a_minimum()
    {
        Outcome outcome = Run("solve", Example("thermal-10.json"), "--method", "sipm", "--no-bound");

        Assert.StartsWith("Converged to a saddle", outcome.Out, StringComparison.Ordinal);
        Assert.Contains("newton leaves saddles", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_full_error_log_does_not_lose_the_answer()
    {
        using WatchedStream error = new(() => throw new IOException("No space left on device"));

        Assert.Equal("converged", Run(error, "solve", Example("thermal.json"), "--verbose", "--json").Status);
    }

    private sealed class WatchedStream(Action onWrite) : MemoryStream
    {
        public override void Write(byte[] buffer, int offset, int count)
        {
            onWrite();
            base.Write(buffer, offset, count);
        }
    }
}
