namespace H2Fast.Formats.Tests;

public sealed class PythonTests(PythonFiles files) : IClassFixture<PythonFiles>
{
    [Theory]
    [InlineData("plain.npz")]
    [InlineData("compressed.npz")]
    [InlineData("types.npz")]
    [InlineData("arrays")]
    public void The_thermal_plant_is_read_exactly(string name) => Expect.SamePlant(Thermal.Plant(), PlantFile.Read(files[name]).Plant);

    [Theory]
    [InlineData("plain.npz")]
    [InlineData("compressed.npz")]
    [Trait("Category", "Slow")]
    public void The_command_solves_it_to_the_papers_cost(string name) =>
        Assert.Equal(Thermal.OptimalCost, Scratch.CostByCommand("solve", files[name]), tolerance: 1e-6);

    [Fact]
    public void A_last_column_of_uncalculated_formulas_does_not_vanish_in_silence() =>
        Expect.Refusal(files["uncalculated.xlsx"], "never calculated");

    [Theory]
    [InlineData("session.npz")]
    [InlineData("session.mat")]
    [InlineData("session.xlsx")]
    public void Limits_names_and_the_start_are_read(string name)
    {
        PlantFile file = PlantFile.Read(files[name]);
        Assert.Equal(["Küche", "b", "c", "room 4"], file.Plant.StateNames!);
        Expect.SameMatrix(Thermal.Start, file.Start);
        Assert.Empty(file.Warnings);
        Expect.SamePlant(Thermal.Limited(), file.Plant);
    }

    [Theory]
    [InlineData("pickled.npz", "A is a pickled Python object")]
    [InlineData("plant.pkl", "never loaded")]
    [InlineData("unnamed.npz", "The arrays have no names")]
    [InlineData("gain.npy", "holds one array")]
    [InlineData("formula.xlsx", "Sheet B, sheet row 4, column 3, holds a formula that failed")]
    [InlineData("absurd.xlsx", "above the limit")]
    [InlineData("swollen.xlsx", "limit of 250 MB")]
    [InlineData("swollen.npz", "truncated or damaged")]
    [InlineData("script.py", "never run")]
    public void What_cannot_be_used_is_named(string name, string cause) => Expect.Refusal(files[name], cause);

    [Theory]
    [InlineData("gain.npy")]
    [InlineData("gain.txt")]
    [InlineData("session.npz")]
    [InlineData("session.xlsx")]
    public void A_lone_array_or_a_plants_start_is_a_gain(string name) => Expect.SameMatrix(Thermal.Start, GainFile.Read(files[name], Thermal.Plant()));

    [Fact]
    public void An_absurd_shape_is_refused() => Expect.Refusal(files["absurd.npy"], "above the limit", () => GainFile.Read(files["absurd.npy"], Thermal.Plant()));

    [Theory]
    [InlineData("gain.npy")]
    [InlineData("session.npz")]
    [InlineData("compressed.npz")]
    [InlineData("session.mat")]
    [InlineData("session.xlsx")]
    [Trait("Category", "Slow")]
    public void A_mutated_file_is_read_or_refused(string name) => Mutations.Survive(File.ReadAllBytes(files[name]));

    [Fact]
    public void A_truncated_file_never_gives_another_plant() => Mutations.Truncate(File.ReadAllBytes(files["plain.npz"]));
}
