namespace H2Fast.Formats.Tests;

/// <summary>Users keep their files, so those in Version1 must open in every later release. Never regenerate them.</summary>
public sealed class VersionTests
{
    // By SciPy's SLSQP.
    private const double LimitedCost = 28.4029071;

    [Theory]
    [InlineData("plant.json")]
    [InlineData("plant.mat")]
    [InlineData("plant.npz")]
    [InlineData("plant.xlsx")]
    public void A_version_1_plant_still_opens(string name)
    {
        PlantFile file = PlantFile.Read(Stored(name));
        Expect.SamePlant(Thermal.Limited(), file.Plant);
        Expect.SameMatrix(Thermal.Start, file.Start);
        Assert.Equal(["Küche", "b", "c", "room 4"], file.Plant.StateNames!);
        Assert.Equal(["heater", "fan"], file.Plant.InputNames!);
        Assert.Equal("Every key of version 1", file.Description);
        Assert.Empty(file.Warnings);
    }

    /// <summary>The K0 of those above breaks their Kmax. These have one that does not.</summary>
    [Theory]
    [InlineData("solvable.json")]
    [InlineData("solvable.mat")]
    [InlineData("solvable.npz")]
    [InlineData("solvable.xlsx")]
    [Trait("Category", "Slow")]
    public void A_version_1_plant_still_solves_from_its_start(string name)
    {
        Assert.NotNull(PlantFile.Read(Stored(name)).Start);
        Assert.Equal(LimitedCost, Scratch.CostByCommand("solve", Stored(name)), tolerance: 1e-6);
    }

    [Theory]
    [InlineData("result.json")]
    [InlineData("result.mat")]
    [InlineData("result.npz")]
    [InlineData("result.csv")]
    public void A_version_1_result_still_gives_the_optimal_gain(string name) =>
        Assert.Equal(Thermal.OptimalCost, H2.Check(Thermal.Plant(), GainFile.Read(Stored(name), Thermal.Plant())).Cost, tolerance: 1e-6);

    private static string Stored(string name) => Path.Combine(AppContext.BaseDirectory, "Version1", name);
}
