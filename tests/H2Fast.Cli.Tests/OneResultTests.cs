using System.Text.Json.Nodes;
using H2Fast.Formats;

namespace H2Fast.Cli.Tests;

/// <summary>.NET gives what the command does. native/tests/interfaces.py holds C, Python and Octave to it.</summary>
public sealed class OneResultTests : CommandTest
{
    [Theory]
    [InlineData("named.json")]
    [InlineData("building.json")]
    [InlineData("thermal-10.json")]
    [InlineData("ponds.xlsx")]
    [InlineData("seasons.json")]
    [InlineData("infeasible.json")]
    public void A_solve_and_a_kept_solver_give_the_commands_fields(string name)
    {
        string expected = WithoutClocks(Run("solve", Example(name), "--json").Out);
        PlantFile file = PlantFile.Read(Example(name));
        Plant plant = file.Plant;

        using Solver solver = new(plant.StateCount, plant.InputCount);
        if (file.Start is not null)
        {
            solver.SetStart(file.Start);
        }

        solver.Solve(plant, new double[plant.InputCount, plant.StateCount], TestContext.Current.CancellationToken);
        Solution once = H2.Solve(plant, start: file.Start, cancellation: TestContext.Current.CancellationToken);
        foreach (Solution solution in new[] { once, solver.GetSolution() })
        {
            // .NET finds the bounds when they are first read.
            _ = solution.Optimality;
            new ResultFile(plant, solution).Save(PathOf("result.json"));
            Assert.Equal(expected, WithoutClocks(File.ReadAllText(PathOf("result.json"))));
        }
    }

    [Fact]
    public void A_gain_whose_labels_match_no_state_is_taken_by_position_and_says_so()
    {
        string gain = Write("gain.csv", "K,a,b,c,d\nupper filter,0.5,0.2,0,0\nlower filter,0,0.5,0.5,0.2\n");
        Outcome outcome = Run("check", Example("ponds.xlsx"), "--gain", gain);

        Assert.Equal(0, outcome.Exit);
        Assert.Contains("position", outcome.Error, StringComparison.Ordinal);
    }

    private static string WithoutClocks(string json)
    {
        JsonObject result = JsonNode.Parse(json)!.AsObject();
        foreach (JsonNode? timed in (JsonNode?[])[result, .. result["history"]?.AsArray() ?? []])
        {
            timed!.AsObject().Remove("seconds");
        }

        result.Remove("presolveSeconds");
        return result.ToJsonString();
    }
}
