using H2Fast.Modelling;
using H2Fast.Solving;

namespace H2Fast.Exchange;

/// <summary>What else can be asked about a gain. Each takes work or room, so it is found only when named.</summary>
internal static class LoopFields
{
    public static (string Name, string Description, Func<Problem, Study, double[,], object?> Find)[] All { get; } =
    [
        ("poles", "The eigenvalues of the closed loop.", (_, study, gain) => study.Poles(gain)),
        ("closedLoop", "A - BK, or E⁻¹(A - BK).", (problem, _, gain) => problem.Designed.ClosedLoop(gain)),
        ("X", "The cost matrix: from the state x, the loop costs x'Xx.", (_, study, gain) => study.CostMatrix(gain)),
        ("costParts", "The cost's parts for the states, the inputs and any cross weight.",
            (_, study, gain) => OfParts(study.Split(gain, study.Cost(gain)))),
        ("printedGain", "For a small plant, the gain to about six digits, such that it is still feasible and stable.",
            (_, study, gain) => study.ShownGain(gain)),
        ("sampled", "The plant that a digital controller sees, with W for GG'.",
            (problem, _, _) => problem.SampleTime is null ? null : OfPlant(problem.Designed.Data)),
    ];

    /// <summary>Null if there is no such name, or this gain has no such value.</summary>
    public static object? Find(string name, Problem problem, Study study, double[,] gain) =>
        Array.Find(All, known => known.Name == name).Find?.Invoke(problem, study, gain);

    public static bool Has(string name) => Array.Exists(All, known => known.Name == name);

    private static Fields? OfParts(CostParts? parts) => parts is not CostParts known
        ? null
        : new() { { "states", known.States }, { "inputs", known.Inputs }, { "cross", known.Cross } };

    private static Fields OfPlant(PlantData plant)
    {
        (int n, int m) = (plant.States, plant.Inputs);
        return new()
        {
            { "A", InFull(plant.A, n, n) },
            { "B", InFull(plant.B, n, m) },
            { "Q", InFull(plant.Q, n, n) },
            { "R", InFull(plant.R, m, m) },
            { "N", InFull(plant.N, n, m) },
            { "W", InFull(plant.W, n, n) },
            { "fixedCost", plant.FixedCost },
        };
    }

    private static double[,] InFull(double[] values, int rows, int columns) =>
        new MatrixSource(values, rows, columns, MatrixLayout.ColumnMajor).ToArray();
}
