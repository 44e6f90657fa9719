namespace H2Fast.Formats.Tests;

/// <summary>The paper's thermal plant in each language, and what reading it must give.</summary>
internal static class Thermal
{
    public const double OptimalCost = 26.774370;

    public const string Dynamics = """
        "A": [[0.5,0.2,0.1,0],[0.1,0.6,0,0.2],[0.4,0,0.8,0.4],[0,0.2,0.1,0.4]], "B": [[0.1,0],[0,0],[0,0],[0,0.1]]
        """;

    public const string Output = """
        "C": [[1,0,1,0],[0,1,0,1],[0,0,0,0],[0,0,0,0]], "D": [[0,0],[0,0],[1,0],[0,1]]
        """;

    public const string Octave = """
        A = [.5 .2 .1 0; .1 .6 0 .2; .4 0 .8 .4; 0 .2 .1 .4]; B = [.1 0; 0 0; 0 0; 0 .1];
        C = [1 0 1 0; 0 1 0 1; zeros(2, 4)]; D = [zeros(2); eye(2)];

        """;

    public const string Python = """
        A = np.array([[.5, .2, .1, 0], [.1, .6, 0, .2], [.4, 0, .8, .4], [0, .2, .1, .4]])
        B = np.array([[.1, 0], [0, 0], [0, 0], [0, .1]])
        C = np.array([[1, 0, 1, 0], [0, 1, 0, 1], [0] * 4, [0] * 4])
        D = np.array([[0, 0], [0, 0], [1, 0], [0, 1]])
        plant = dict(A=A, B=B, C=C, D=D)

        """;

    public static double[,] A => new[,] { { .5, .2, .1, 0 }, { .1, .6, 0, .2 }, { .4, 0, .8, .4 }, { 0, .2, .1, .4 } };

    public static double[,] B => new[,] { { .1, 0 }, { 0, 0 }, { 0, 0 }, { 0, .1 } };

    public static double[,] Start => new double[,] { { 4, 2, 1, -1 }, { -1, 0, 0, 4 } };

    public static string Json(string more = "") => $"{{{Dynamics}, {Output}{(more.Length > 0 ? ", " : "")}{more}}}";

    public static Plant Plant() => new Plant(A, B).SetOutput(
        new double[,] { { 1, 0, 1, 0 }, { 0, 1, 0, 1 }, { 0, 0, 0, 0 }, { 0, 0, 0, 0 } },
        new double[,] { { 0, 0 }, { 0, 0 }, { 1, 0 }, { 0, 1 } });

    /// <summary>With a pattern and bounds, some of them infinite.</summary>
    public static Plant Limited() => Plant()
        .SetPattern(new double[,] { { 1, 1, 1, 0 }, { 0, 1, 1, 1 } })
        .SetGainBounds(double.NegativeInfinity, new[,] { { 0.4, double.PositiveInfinity, 0.4, 0.4 }, { 0.4, 0.4, 0.3, double.PositiveInfinity } });
}
