using System.Reflection;
using H2Fast.Modelling;

namespace H2Fast.Formats.Tests;

internal static class Expect
{
    /// <summary>Compares every stored number. A plant does not show them, and its optimal cost would miss a bound that is not active.</summary>
    public static void SamePlant(Plant expected, Plant actual)
    {
        Assert.Equal((expected.StateCount, expected.InputCount, expected.Time), (actual.StateCount, actual.InputCount, actual.Time));
        PropertyInfo[] matrices = Array.FindAll(
            typeof(PlantData).GetProperties(), property => property.PropertyType.GetElementType()?.IsPrimitive == true);
        Assert.NotEmpty(matrices);
        Assert.Equal(expected.Data.ScenarioCount, actual.Data.ScenarioCount);
        foreach ((PlantData first, PlantData second) in expected.Data.Scenarios.Zip(actual.Data.Scenarios))
        {
            Assert.All(matrices, matrix => Assert.Equal(matrix.GetValue(first), matrix.GetValue(second)));
            Assert.Equal((first.Weight, first.Uncertainty.Largest), (second.Weight, second.Uncertainty.Largest));
        }
    }

    public static double OptimalCost(Plant plant) =>
        H2.Solve(plant, cancellation: TestContext.Current.CancellationToken).Cost;

    public static void SameMatrix(double[,] expected, double[,]? actual)
    {
        Assert.NotNull(actual);
        Assert.Equal(expected.GetLength(0), actual.GetLength(0));
        Assert.Equal(expected.Cast<double>(), actual.Cast<double>());
    }

    public static void Warning(PlantFile file, string words) =>
        Assert.Contains(file.Warnings, warning => warning.Contains(words, StringComparison.Ordinal));

    public static void Refusal(string path, string cause) => Refusal(path, cause, () => PlantFile.Read(path));

    public static void Refusal(string path, string cause, Action action)
    {
        string message = Assert.Throws<FileFormatException>(action).Message;
        Assert.StartsWith(path, message, StringComparison.Ordinal);
        Assert.True(message.Contains(cause, StringComparison.Ordinal), message);
    }
}
