using System.Text.Json;
using AngleSharp.Dom;
using AngleSharp.Html.Parser;
using H2Fast.Cli.Report;

namespace H2Fast.Cli.Tests;

public sealed class ReportTests : CommandTest
{
    private const string AwkwardName = "<b>\"[red]&\e[2J\u202E";

    [Theory]
    [InlineData("thermal.json", 6)]
    [InlineData("thermal-10.json", 6)]
    [InlineData("continuous.json", 6)]
    [InlineData("bounds.json", 6)]
    [InlineData("infeasible.json", 2)]
    [InlineData("unfixable.json", 2)]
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
    public void Costs_are_shown_for_the_open_loop_the_start_the_gain_and_the_bound()
    {
        IDocument page = Report(Write("plant.json", ScalarPlant.Replace("}", """, "K0": 0.1 }""", StringComparison.Ordinal)), out _);

        // J(0), J(0.1), and the Riccati cost twice.
        Assert.Equal(["1.3333333", "1.2023810", "1.1327822", "1.1327822"], page.QuerySelectorAll("th + .number").Select(cell => cell.TextContent));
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
    public void Mass_follows_the_exponentials_of_a_stiff_chain_until_it_has_drained() => Assert.All(
        Enumerable.Range(1, 16).Select(halves => halves / 2.0),
        decades =>
        {
            // A fast compartment empties into a slow one, which leaks.
            double slow = Math.Pow(10, -decades);
            double[,] loop = { { -1, 0 }, { 1, -slow } };
            Plant plant = new(loop, new double[2, 1], TimeDomain.Continuous);
            MassResponse response = MassResponse.Of(plant, new double[2, 2], loop, () => false)!;
            double Exact(double time) => (Math.Exp(-time) + Math.Exp(-slow * time) + ((Math.Exp(-slow * time) - Math.Exp(-time)) / (1 - slow))) / 2;

            Assert.All(response.Times.Zip(response.Closed!), point => Assert.Equal(Exact(point.First), point.Second, 1e-5));
            Assert.All(response.Open, mass => Assert.Equal(1, mass));
            Assert.InRange(response.Closed![^1], 0, 0.01);
        });

    [Fact]
    public void Discrete_mass_follows_the_powers_of_the_loop()
    {
        MassResponse response =
            MassResponse.Of(new Plant(0.5, 1), new[,] { { 0.9999 } }, new[,] { { 0.999 } }, () => false)!;

        Assert.All(response.Times.Zip(response.Open, response.Closed!), point =>
        {
            Assert.Equal(Math.Pow(0.9999, point.First), point.Second, 1e-10);
            Assert.Equal(Math.Pow(0.999, point.First), point.Third, 1e-10);
        });
    }

    private IDocument Report(string plant, out Outcome outcome)
    {
        outcome = Run("solve", plant, "--report", PathOf("report.html"));
        Assert.True(outcome.Exit is 0 or 3, outcome.Error);
        return new HtmlParser().ParseDocument(File.ReadAllText(PathOf("report.html")));
    }
}
