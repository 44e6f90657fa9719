using System.Text.Json;
using AngleSharp.Dom;
using AngleSharp.Html.Parser;
using H2Fast.Formats.Report;

namespace H2Fast.Cli.Tests;

public sealed class ReportTests : CommandTest
{
    private const string AwkwardName = "<b>\"[red]&\e[2J\u202E";

    [Theory]
    [InlineData("thermal.json", 7)]
    [InlineData("thermal-10.json", 6)]
    [InlineData("continuous.json", 7)]
    [InlineData("bounds.json", 7)]
    [InlineData("infeasible.json", 3)]
    [InlineData("unfixable.json", 3)]
    public void The_page_is_self_contained_and_holds_every_drawing(string example, int drawings)
    {
        IDocument page = Report(Example(example), out _);
        string[] ids = [.. page.QuerySelectorAll("[id]").Select(element => element.Id!)];

        Assert.Equal(drawings, page.QuerySelectorAll("figure > svg[viewBox]").Length);
        Assert.Empty(page.QuerySelectorAll("script, link, [src], [href]"));
        Assert.Distinct(ids);
        Assert.DoesNotMatch("NaN|Infinity|OxyPlot exception", page.DocumentElement.OuterHtml);
    }

    [Fact]
    public void Costs_are_shown_for_no_control_the_compared_gain_this_gain_and_the_bound()
    {
        IDocument page =
            Report(Write("plant.json", ScalarPlant), out Outcome outcome, "--compare", Write("K.csv", "0.1"));

        // J(0), J(0.1), and the Riccati cost twice.
        Assert.Equal(["1.3333333", "1.2023810", "1.1327822", "1.1327822"], Texts(page, "th + .number"));
        Assert.Equal(["15%", "5.79%", "3", "0%", "1.1327822"], Texts(page, ".tiles strong"));
        Assert.Contains(
            "J = 1.2023810, of which this gain saves 5.79%; feasible", outcome.Out, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("dense")]
    [InlineData("sparse")]
    public void A_checked_gain_has_its_cost_split_as_the_closed_form_does(string storage)
    {
        // F = 1/4, so the state's variance is 16/15, and the parts are that times 2, 3K² and −2NK.
        string plant = Write("plant.json", """{ "A": 0.5, "B": 1, "Q": 2, "R": 3, "N": 0.5 }""");
        Outcome outcome =
            Run(
                "check",
                plant,
                "--gain",
                Write("K.csv", "0.25"),
                "--storage",
                storage,
                "--report",
                PathOf("report.html"));

        Assert.Equal(0, outcome.Exit);
        Assert.Matches(@"states 2\.133 .* inputs 0\.2 .* cross term -0\.2667 ", Assert.Single(Texts(Page(), ".split")));
    }

    [Theory]
    [InlineData("0.75")]
    [InlineData("-7")]
    public void A_gain_that_fails_its_check_is_still_reported(string gain)
    {
        Outcome outcome =
            Run(
                "check",
                Write("plant.json", ScalarPlant),
                "--gain",
                Write("K.csv", gain),
                "--report",
                PathOf("report.html"));

        Assert.Equal(3, outcome.Exit);
        Assert.Contains("breaks a constraint", Assert.Single(Texts(Page(), ".verdict.bad")), StringComparison.Ordinal);
        Assert.DoesNotMatch("NaN|Infinity|OxyPlot exception", Page().DocumentElement.OuterHtml);
    }

    [Fact]
    public void The_answer_comes_first_and_convergence_last()
    {
        IDocument page = Report(Example("named.json"), out _, "--tolerance", "1e-8");
        string[] titles = Texts(page, "h2");

        Assert.Equal(("Checks", "Response", "Convergence by time"), (titles[0], titles[1], titles[^1]));
        Assert.DoesNotContain("iteration", Texts(page, ".verdict")[0], StringComparison.Ordinal);
        Assert.Equal(6, page.QuerySelectorAll(".network circle").Length);
        Assert.Equal(6 + 3, page.QuerySelectorAll(".panels svg").Length);
        Assert.Contains("--tolerance 1e-8", page.Body!.TextContent, StringComparison.Ordinal);
    }

    [Fact]
    public void A_network_has_its_inputs_listed_and_says_why_it_has_no_poles()
    {
        IDocument page = Report(WriteChain(1025), out _);

        Assert.Contains("x2: 0.273, x1: 0.236", Texts(page, "td"));
        Assert.Contains($"This figure was {Skips.NeedsDense}.", Texts(page, "figcaption"));
        Assert.Empty(page.QuerySelectorAll("svg.heat"));
    }

    [Fact]
    public void A_small_network_has_the_figures_of_the_dense_path()
    {
        IDocument sparse = Report(Example("thermal.json"), out _, "--storage", "sparse");

        Assert.Equal(Texts(Report(Example("thermal.json"), out _), "h2"), Texts(sparse, "h2"));
        Assert.NotEmpty(sparse.QuerySelectorAll("svg.heat"));
    }

    [Fact]
    public void A_constraint_that_costs_nothing_is_not_marked()
    {
        // The second compartment is out of reach, so the optimum holds its flow at zero for free.
        string plant = Write("plant.json", """{ "A": [[0.5, 0], [0, 0.5]], "B": [1, 0], "Q": 1, "R": 1 }""");
        Assert.All(Report(plant, out _).QuerySelectorAll(".marks"), marks => Assert.Equal("", marks.GetAttribute("d")));
    }

    [Fact]
    public void Flows_held_at_zero_are_drawn_as_zero_and_marked()
    {
        IElement loop = Report(Example("thermal.json"), out _).QuerySelectorAll("svg.heat")[1];
        string[] cells = [.. loop.QuerySelectorAll("text").Take(16).Select(cell => cell.TextContent)];

        // The paper's optimum cuts the two flows between rooms 1 and 4, and no input reaches rooms 2 and 3.
        Assert.Equal(("0", "0"), (cells[3], cells[12]));
        Assert.Equal(["0.1", "0.6", "0", "0.2"], cells[4..8]);
        Assert.Equal(2, loop.QuerySelector(".marks")!.GetAttribute("d")!.Count(command => command == 'M'));
    }

    [Fact]
    public void A_family_has_each_scenarios_cost_and_response_its_band_and_its_price()
    {
        IDocument page = Report(Example("seasons.json"), out Outcome outcome);

        Assert.Superset(
            new HashSet<string> { "Each scenario's cost", "Each scenario's response", "Flows whose errors cost most" },
            Texts(page, "h2").ToHashSet());
        Assert.Contains(Texts(page, ".legend"), legend => legend.Contains("clogged", StringComparison.Ordinal));
        Assert.Contains(Texts(page, ".legend"), legend => legend.Contains("the family", StringComparison.Ordinal));
        Assert.Matches(@"Price of safety +[\d.]+% over the nominal optimum", outcome.Out);
        Assert.Contains("withstand an error of 10% in the flows", outcome.Out, StringComparison.Ordinal);
    }

    [Fact]
    public void An_infeasible_plant_shows_its_trapped_compartments() =>
        Assert.Equal(["lake", "sediment"], Report(Example("infeasible.json"), out _).QuerySelectorAll(".blocked li").Select(item => item.TextContent));

    [Theory]
    [InlineData(0.5)]
    [InlineData(1)]
    public void Names_stay_text_in_the_page_and_on_the_terminal(double retained)
    {
        double[][] a = [[retained, 0], [0, 0.5]], b = [[0], [1]];
        string[] states = [AwkwardName, "[/]"], inputs = ["</svg><b>"];
        string plant = Write("plant.json", JsonSerializer.Serialize(new { A = a, B = b, Q = 1, R = 1, states, inputs, description = AwkwardName }));

        IDocument page = Report(plant, out Outcome outcome);

        Assert.Empty(page.QuerySelectorAll("b"));
        Assert.All([page.Body!.TextContent, outcome.Out], text =>
        {
            Assert.Contains("<b>\"[red]&", text, StringComparison.Ordinal);
            Assert.DoesNotContain(text, letter => letter is '\e' or '\u202E');
        });
    }

    [Theory]
    [InlineData("""{ "A": [[0]], "B": [[0]], "Q": 0, "R": 1 }""")]
    [InlineData("""{ "A": [[50]], "B": [[1]], "Q": 1, "R": 1 }""")]
    [InlineData("""{ "A": [[0]], "B": [[0]], "Q": 1, "R": 1, "time": "continuous" }""")]
    [InlineData("""{ "A": [[-1e4, 0], [1e4, -1e-4]], "B": [[1], [0]], "Q": 1, "R": 1, "time": "continuous" }""")]
    public void Degenerate_plants_still_draw(string plant) =>
        Assert.DoesNotMatch("NaN|Infinity|OxyPlot exception", Report(Write("plant.json", plant), out _).DocumentElement.OuterHtml);

    [Fact]
    public void A_dense_heat_map_of_400_compartments_stays_small()
    {
        Random random = new(1);
        double[,] values = new double[400, 400];
        for (int index = 0; index < values.Length; index++)
        {
            values[index / 400, index % 400] = random.NextDouble() - 0.5;
        }

        Assert.InRange(new HeatMap(values, new(null, "x"), new(null, "x")).ToSvg("F").Length, 10_000, 250_000);
    }

    [Fact]
    public void The_total_follows_the_exponentials_of_a_stiff_chain_until_it_has_drained() => Assert.All(
        Enumerable.Range(1, 16).Select(halves => halves / 2.0),
        decades =>
        {
            // A fast compartment empties into a slow one, which leaks.
            double slow = Math.Pow(10, -decades);
            double[,] loop = { { -1, 0 }, { 1, -slow } };
            Plant plant = new(new double[2, 2], new double[,] { { -1, 0 }, { 0, -1 } }, TimeDomain.Continuous);
            Response response = Response.Of(plant, regulation: null, [loop], step: 1, () => false)!;
            double Exact(double time) =>
                Math.Exp(-time) + Math.Exp(-slow * time) + ((Math.Exp(-slow * time) - Math.Exp(-time)) / (1 - slow));

            Assert.All(
                response.Times.Zip(response.Loops[1].Total),
                point => Assert.Equal(Exact(point.First), point.Second, 1e-5));
            Assert.All(response.Loops[0].Total, total => Assert.Equal(2, total));
            Assert.InRange(response.Loops[1].Total[^1], 0, 0.02);
        });

    [Fact]
    public void A_design_review_shows_the_goal_and_reads_off_the_closed_form()
    {
        // F = −1/2, so the state goes from 0 to 6, 3, 4.5 and on towards 4, and the input from 6 towards 2.
        string plant = Write("plant.json", """
            { "A": 0.5, "B": 1, "Q": 1, "R": 1, "constraints": "none", "target": 4, "umax": 7, "xmax": 5, "x0": 0 }
            """);
        Run("check", plant, "--gain", Write("K.csv", "1"), "--report", PathOf("report.html"));
        IDocument page = Page();

        Assert.Equal(["0", "4", "6", "50%", "2", "6", "no"], Texts(page, "td.value"));
        Assert.Equal(["pass", "pass", "pass", "fail"], Texts(page, ".mark"));
        Assert.Matches("holds x1 at 4.*fails 1 check", Assert.Single(Texts(page, ".verdict.doubtful")));
        Assert.Matches("target.*limit", Texts(page, ".legend")[0]);
    }

    [Fact]
    public void Temperatures_are_not_called_mass_names_are_whole_and_a_diagonal_is_no_fault()
    {
        const string Name = "the electric heater under the window of the north office";
        string text = File.ReadAllText(Example("office.json")).Replace("\"heater\"", $"\"{Name}\"");
        IDocument page = Report(Write("plant.json", text), out _, "--uncertainty", "0.6");
        IElement loop = page.QuerySelectorAll("svg.heat")[1];

        Assert.DoesNotMatch("(?i)mass|…", page.Body!.TextContent);
        Assert.Contains(Name, Texts(page, "svg.heat text"));
        Run("check", Example("office.json"), "--gain", Write("K.csv", "-2,0,0"), "--report", PathOf("report.html"));
        Assert.Contains("cannot pass on more", Page().Body!.TextContent, StringComparison.Ordinal);
        Assert.DoesNotMatch("(?i)mass", Page().Body!.TextContent);
        Assert.Single(loop.QuerySelectorAll(".diagonal"));
        Assert.DoesNotContain(ColourScale.Colour(-ColourScale.Classes), loop.OuterHtml, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(1e3, true)]
    public void The_time_axis_is_logarithmic_where_a_fast_state_would_be_a_spike(double rate, bool isLogarithmic)
    {
        List<double> times = [.. Enumerable.Range(0, 5000).Select(sample => sample / 1000.0)];
        TimeAxis axis = new(times, [[.. times.Select(time => Math.Exp(-rate * time))]], countsSteps: false);

        Assert.Equal(isLogarithmic, axis.Remark.Length > 0);
        Assert.InRange(axis.PlaceOf(1 / rate) / axis.PlaceOf(5), 0.15, 0.5);
    }

    [Fact]
    public void Discrete_states_and_inputs_follow_the_powers_of_the_loop()
    {
        Response response =
            Response.Of(new Plant(0.9999, 1), regulation: null, [new[,] { { 0.0009 } }], step: 1, () => false)!;

        Assert.All(response.Times, (time, index) =>
        {
            Assert.Equal(Math.Pow(0.9999, time), response.Loops[0].Total[index], 1e-10);
            Assert.Equal(Math.Pow(0.999, time), response.Loops[1].States[index][0], 1e-10);
            Assert.Equal(-0.0009 * Math.Pow(0.999, time), response.Loops[1].Inputs[index][0], 1e-10);
        });
    }

    private static string[] Texts(IDocument page, string selector) =>
        [.. page.QuerySelectorAll(selector).Select(element => element.TextContent)];

    private IDocument Page() => new HtmlParser().ParseDocument(File.ReadAllText(PathOf("report.html")));

    private IDocument Report(string plant, out Outcome outcome, params string[] options)
    {
        outcome = Run(["solve", plant, "--report", PathOf("report.html"), .. options]);
        Assert.True(outcome.Exit is 0 or 3, outcome.Error);
        return Page();
    }
}
