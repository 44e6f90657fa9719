namespace H2Fast.Objective;

/// <summary>How far an evaluation may depart from the true J and its derivatives.</summary>
/// <param name="Tolerance">The error allowed in X and Y, relative to their change since the last gain.</param>
/// <param name="ExpectedChange">About how large that change will be, relative to X and Y.</param>
/// <param name="Dither">
/// ε in a disturbance W + εI that Y, the derivatives and a step's change use in place of W. The cost never does.
/// </param>
internal readonly record struct Accuracy(double Tolerance, double ExpectedChange, double Dither = 0)
{
    // Rougher evaluations cost iterations, and finer ones cost doubling levels; 1% measured fastest.
    private const double RoughTolerance = 1e-2;

    /// <summary>All that double precision can give.</summary>
    public static Accuracy Exact => default;

    public bool IsExact => Tolerance == 0;

    /// <summary>About how much X and Y change in a step that gains this share of the cost.</summary>
    public static double ChangeFor(double share) => Math.Sqrt(Math.Min(Math.Abs(share), 1));

    /// <summary>The cheapest evaluation that still guides a step.</summary>
    public static Accuracy Rough(double expectedChange) => new(RoughTolerance, expectedChange);
}
