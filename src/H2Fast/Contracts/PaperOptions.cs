namespace H2Fast;

/// <summary>
/// The parameters of <c>sipm</c> and <c>fipm</c>. The defaults are the paper's, and are absolute, not relative.
/// </summary>
public sealed record PaperOptions
{
    // The tolerances are absolute, so on their own they could pass any gain of a plant whose cost is small.
    internal const double RelativeAccuracy = 1e-4;

    // Up to this many entries in K, the dense Hessian measured faster than products.
    internal const int LargestDense = 16;

    /// <summary>ε₁: a round ends when the barrier objective's gradient is shorter than this.</summary>
    public double GradientTolerance { get; init; } = 1e-4;

    /// <summary>ε₂: the solve ends when a round moves the gain less than this.</summary>
    public double StepTolerance { get; init; } = 1e-3;

    /// <summary>ε_r: how far each constraint is relaxed.</summary>
    public double Relaxation { get; init; } = 1e-9;

    /// <summary>δ: the floor under the Hessian's eigenvalues.</summary>
    public double EigenvalueFloor { get; init; } = 1;

    /// <summary>μ: the factor by which t grows each round.</summary>
    public double BarrierGrowth { get; init; } = 4;

    /// <summary>t⁽⁰⁾: the first round's barrier parameter.</summary>
    public double InitialBarrier { get; init; } = 1;

    /// <summary>The rounds run before <see cref="StepTolerance"/> may end the solve.</summary>
    public int MinimumRounds { get; init; } = 10;

    /// <summary>How <c>sipm</c> finds its step.</summary>
    public HessianForm Hessian { get; init; }

    internal void Validate()
    {
        SolverOptions.Require(
            Hessian is >= HessianForm.Auto and <= HessianForm.MatrixFree,
            "The Hessian must be auto, dense or matrix-free.");
        SolverOptions.Require(IsPositive(GradientTolerance), "The gradient tolerance (epsilon 1) must be positive.");
        SolverOptions.Require(IsPositive(StepTolerance), "The step tolerance (epsilon 2) must be positive.");
        SolverOptions.Require(IsPositive(Relaxation), "The relaxation (epsilon r) must be positive.");
        SolverOptions.Require(IsPositive(EigenvalueFloor), "The eigenvalue floor (delta) must be positive.");
        SolverOptions.Require(IsPositive(BarrierGrowth - 1), "The barrier growth (mu) must be above 1.");
        SolverOptions.Require(IsPositive(InitialBarrier), "The initial barrier parameter (t0) must be positive.");
        SolverOptions.Require(MinimumRounds is >= 1 and <= 1000, "The number of rounds must be between 1 and 1000.");
    }

    private static bool IsPositive(double value) => value > 0 && double.IsFinite(value);
}
