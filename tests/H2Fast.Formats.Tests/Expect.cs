namespace H2Fast.Formats.Tests;

internal static class Expect
{
    /// <summary>Compares A and B through the closed loop, and the weights and limits through the optimal cost.</summary>
    public static void SamePlant(Plant expected, Plant actual)
    {
        Assert.Equal((expected.StateCount, expected.InputCount, expected.Time), (actual.StateCount, actual.InputCount, actual.Time));
        double[,] gain = new double[expected.InputCount, expected.StateCount];
        SameMatrix(expected.ClosedLoop(gain), actual.ClosedLoop(gain));
        for (int input = 0; input < expected.InputCount; input++)
        {
            gain[input, 0] = 1;
            SameMatrix(expected.ClosedLoop(gain), actual.ClosedLoop(gain));
        }

        var options = new SolverOptions { Threads = 1, Backend = Backend.Managed };
        Assert.Equal(H2.Solve(expected, options).Cost, H2.Solve(actual, options).Cost);
    }

    public static void SameMatrix(double[,] expected, double[,]? actual)
    {
        Assert.NotNull(actual);
        Assert.Equal(expected.GetLength(0), actual.GetLength(0));
        Assert.Equal(expected.Cast<double>(), actual.Cast<double>());
    }

    public static void Refusal(string path, string cause) => Refusal(path, cause, () => PlantFile.Read(path));

    public static void Refusal(string path, string cause, Action action)
    {
        string message = Assert.Throws<FileFormatException>(action).Message;
        Assert.StartsWith(path, message, StringComparison.Ordinal);
        Assert.True(message.Contains(cause, StringComparison.Ordinal), message);
    }
}
