namespace H2Fast.Formats.Tests;

public sealed class GoalFileTests : IDisposable
{
    private const string Json = """ "A": [[0.5, 0], [0.2, 0.5]], "B": [1, 0], "Q": 1, "R": 1 """;
    private const string Script = "A = [0.5 0; 0.2 0.5]; B = [1; 0]; Q = 1; R = 1;\n";
    private const string Blocks = "A,a,b\na,0.5,0\nb,0.2,0.5\n\nB,pump\na,1\nb,0\n\nQ,1\n\nR,1\n\n";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("plant.json", "{" + Json + """
        , "load": [1, 0], "target": [null, 3], "umin": -2, "umax": [2], "xmax": [9, null], "x0": 0, "upset": 0.5 }
        """)]
    [InlineData("plant.m", Script + """
        load = [1; 0]; target = [NaN 3]; umax = 2; umin = -umax; xmax = [9 Inf]; x0 = zeros(2, 1); upset = 0.5;
        """)]
    [InlineData("plant.csv", Blocks + """
        load,1,0

        target
        b,3
        a,NaN

        umin,-2

        umax,2

        xmax,9,Inf

        x0,0

        upset,0.5
        """)]
    public void Every_text_format_gives_the_same_goal(string name, string text) =>
        AssertGoal(PlantFile.Read(_scratch.Write(name, text)));

    [Fact]
    public void So_does_every_binary_format()
    {
        _scratch.Python("""
            import openpyxl, scipy.io
            plant = dict(A=[[.5, 0], [.2, .5]], B=[[1], [0]], Q=1, R=1, load=[1, 0], target=[np.nan, 3], umin=-2,
                         umax=2, xmax=[9, np.inf], x0=0, upset=.5)
            np.savez('plant', **plant)
            scipy.io.savemat('plant.mat', plant)
            book = openpyxl.Workbook()
            for key, value in plant.items():
                sheet = book.create_sheet(key)
                for row in np.atleast_2d(value).tolist():
                    sheet.append([x if np.isfinite(x) else str(x) for x in row])
            book.save('plant.xlsx')
            """);
        Assert.All(["npz", "mat", "xlsx"], format => AssertGoal(PlantFile.Read(_scratch[$"plant.{format}"])));
    }

    [Theory]
    [InlineData("plant.m", Script + "xmin = 3; xmax = 10;", "xmin is ignored")]
    [InlineData("plant.m", Script + "x0 = rand(2, 1);", "x0 is ignored")]
    [InlineData("plant.m", Script + "target = 1:7;", "target is ignored")]
    [InlineData("plant.m", Script + "Q = [1 0]; target = 4;", "gives no weight")]
    [InlineData("plant.json", "{" + Json + """, "target": "phase 2" }""", "target holds no numbers")]
    public void A_file_that_used_these_words_for_other_things_still_opens(string name, string text, string warning)
    {
        PlantFile file = PlantFile.Read(_scratch.Write(name, text));
        Assert.Null(file.Plant.Goal);
        Expect.Warning(file, warning);
    }

    [Fact]
    public void A_weight_that_a_start_was_worked_out_from_is_still_the_weight() => Expect.SamePlant(
        PlantFile.Read(_scratch.Write("plain.m", Script + "R = 4;")).Plant,
        PlantFile.Read(_scratch.Write("plant.m", Script + "R = 4; x0 = [R; 0];")).Plant);

    [Fact]
    public void Compartments_may_still_be_called_load_and_target()
    {
        string text = Blocks.Replace(",a,b", ",load,target").Replace("\na,", "\nload,").Replace("\nb,", "\ntarget,");
        Plant plant = PlantFile.Read(_scratch.Write("plant.csv", text)).Plant;
        Assert.Equal(["load", "target"], plant.StateNames);
        Assert.Null(plant.Goal);
    }

    [Theory]
    [InlineData(""" "target": [1, 2, 3] """, "target has 3 entries")]
    [InlineData(""" "load": [1, null] """, "load, entry 2")]
    [InlineData(""" "umin": 3, "umax": 1 """, "above umax")]
    public void A_bad_goal_is_refused_by_name(string keys, string cause) =>
        Expect.Refusal(_scratch.Write("plant.json", $"{{{Json}, {keys}}}"), cause);

    private static void AssertGoal(PlantFile file)
    {
        Goal goal = file.Plant.Goal!;
        Assert.Equal(
            [1, 0, double.NaN, 3, -2, 2, 9, double.PositiveInfinity, 0, 0, 0.5],
            [
                .. goal.Load!, .. goal.Target!, .. goal.MinInput!, .. goal.MaxInput!, .. goal.MaxState!,
                .. goal.InitialState!, goal.Upset!.Value,
            ]);
    }
}
