namespace H2Fast.Formats.Tests;

public sealed class OctaveTests(OctaveFiles files) : IClassFixture<OctaveFiles>
{
    public static TheoryData<string> Formats => ["-text", "-v6", "-v7"];

    public static TheoryData<string> ThermalFiles =>
    [
        "plain-text.mat", "plain-v4.mat", "plain-v6.mat", "plain-v7.mat", "sparse-text.mat", "sparse-v4.mat", "sparse-v6.mat", "sparse-v7.mat",
        "struct-text.mat", "struct-v6.mat", "struct-v7.mat", "handle-text.mat", "jsonencode.json",
    ];

    [Theory]
    [MemberData(nameof(ThermalFiles))]
    public void The_thermal_plant_is_read_exactly(string name)
    {
        PlantFile file = PlantFile.Read(files[name]);
        Expect.SamePlant(Thermal.Plant(), file.Plant);
        Assert.Empty(file.Warnings);
    }

    [Theory]
    [InlineData("plain-text.mat")]
    [InlineData("plain-v6.mat")]
    [InlineData("plain-v7.mat")]
    [InlineData("sparse-v7.mat")]
    [InlineData("struct-v7.mat")]
    [Trait("Category", "Slow")]
    public void The_command_solves_it_to_the_papers_cost(string name) =>
        Assert.Equal(Thermal.OptimalCost, Scratch.CostByCommand("solve", files[name]), tolerance: 1e-6);

    [Theory]
    [MemberData(nameof(Formats))]
    public void An_LQR_session_gives_Q_R_N_and_E_and_says_what_is_left_out(string format)
    {
        PlantFile file = PlantFile.Read(files[$"lqr{format}.mat"]);
        Expect.SamePlant(new Plant(Thermal.A, Thermal.B).SetWeights(3, 2, Thermal.B).SetDescriptor(2), file.Plant);
        string[] causes = ["states is ignored", "C and D are ignored", "N is used", "G is a model", "E is used"];
        Assert.Equal(causes.Length, file.Warnings.Count);
        Assert.All(causes, (cause, index) => Assert.Contains(cause, file.Warnings[index], StringComparison.Ordinal));
        Expect.Refusal(files[$"twice{format}.mat"], "The cost is given twice");
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void A_whole_session_gives_its_plant_and_nothing_else(string format)
    {
        PlantFile file = PlantFile.Read(files[$"session{format}.mat"]);
        Expect.SameMatrix(Thermal.Start, file.Start);
        Assert.Equal(["Küche", "b", "c", "room 4"], file.Plant.StateNames!);
        Assert.Equal(["heater", "fan"], file.Plant.InputNames!);
        Assert.Equal("two\n# name: A", file.Description);
        Assert.Contains("time holds numbers", Assert.Single(file.Warnings), StringComparison.Ordinal);
        Expect.SamePlant(Thermal.Limited(), file.Plant);
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void Ranges_diagonals_and_time_are_read(string format)
    {
        double[,] rates = Thermal.A;
        for (int state = 0; state < 4; state++)
        {
            rates[state, state] -= 1;
        }

        Expect.SamePlant(new Plant(rates, Thermal.B, TimeDomain.Continuous).SetWeights(new[] { 1.0, 2, 3, 4 }, 2), PlantFile.Read(files[$"continuous{format}.mat"]).Plant);
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void What_cannot_be_used_is_named(string format)
    {
        Expect.Refusal(files[$"complex{format}.mat"], "A is complex");
        Expect.Refusal(files[$"huge{format}.mat"], "must have 50000 rows");
        Expect.Refusal(files[$"twins{format}.mat"], "each hold a plant");
        Expect.Refusal(files[$"model{format}.mat"], "sys is a model object");
    }

    [Fact]
    public void Octaves_binary_format_gets_the_line_that_resaves_it() => Expect.Refusal(files["binary.mat"], "'-struct', 's', '-v7')");

    [Theory]
    [MemberData(nameof(Formats))]
    [InlineData("-ascii")]
    public void A_lone_variable_is_a_gain(string format) => Expect.SameMatrix(Thermal.Start, GainFile.Read(files[$"gain{format}.mat"], Thermal.Plant()));

    [Theory]
    [InlineData("session-text.mat")]
    [InlineData("session-v6.mat")]
    [InlineData("session-v7.mat")]
    [InlineData("struct-text.mat")]
    [InlineData("struct-v6.mat")]
    [InlineData("sparse-v4.mat")]
    [InlineData("sparse-v6.mat")]
    [InlineData("continuous-text.mat")]
    [InlineData("model-v6.mat")]
    [Trait("Category", "Slow")]
    public void A_mutated_file_is_read_or_refused(string name) => Mutations.Survive(File.ReadAllBytes(files[name]));

    [Theory]
    [InlineData("plain-text.mat")]
    [InlineData("plain-v4.mat")]
    [InlineData("sparse-v6.mat")]
    [InlineData("struct-v7.mat")]
    public void A_truncated_file_never_gives_another_plant(string name) => Mutations.Truncate(File.ReadAllBytes(files[name]));
}
