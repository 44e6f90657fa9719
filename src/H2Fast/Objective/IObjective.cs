namespace H2Fast.Objective;

/// <summary>
/// J and its derivatives at one gain. With F = A − BK and M = Q − NK − KᵀNᵀ + KᵀRK:
/// X = FᵀXF + M, Y = FYFᵀ + W, J = tr(XW), S = R + BᵀXB, E = RK − Nᵀ − BᵀXF and ∇J = 2EY.
/// In continuous time X and Y solve Lyapunov equations, S = R and E = RK − Nᵀ − BᵀX.
/// </summary>
/// <remarks>
/// Every m×n matrix is held transposed, and callers only read those that it offers. Work that is abandoned at a
/// deadline leaves the gain and its cost in step, though not the derivatives.
/// </remarks>
internal interface IObjective
{
    /// <summary>Only <see cref="Evaluate"/> and <see cref="Accept"/> move it.</summary>
    Matrix Gain { get; }

    /// <summary>That of the last evaluation, which steps keep.</summary>
    Accuracy Accuracy { get; }

    double Cost { get; }

    /// <summary>What errors in the cost are relative to: the cost, unless that is left from a cancellation.</summary>
    double Scale { get; }

    Matrix Gradient { get; }

    /// <summary>S.</summary>
    Matrix InputCurvature { get; }

    /// <summary>Y's diagonal, n×1: how much each state is excited.</summary>
    Matrix Occupancy { get; }

    /// <summary>tr X: the cost if every state were disturbed alike.</summary>
    double UniformCost { get; }

    /// <summary>tr(QY): the cost's part for the states.</summary>
    double StateCost { get; }

    /// <summary>Makes the next evaluation independent of earlier ones.</summary>
    void Forget();

    /// <summary>Moves to a gain, which may be its own. False, at infinite cost, if unstable or overflowing.</summary>
    bool Evaluate(in Matrix gain, Accuracy accuracy);

    /// <summary>J(K + length·direction) − J(K), with no cancellation; infinite if that gain is not stable.</summary>
    double Try(in Matrix direction, double length, double expectedChange = 0);

    /// <summary>Moves to the gain that was just tried. The cost is infinite if it overflows.</summary>
    void Accept();

    /// <summary>Corrects a rough evaluation's cost to second order. False if the gradient was too rough.</summary>
    bool Refine();

    /// <summary>Makes the cost final, without another solve, and returns its absolute error.</summary>
    /// <param name="tolerance">The relative error above which rounding is worth removing by extended precision.</param>
    double SettleCost(double tolerance);

    /// <summary>result = 2SVY: the part of the Hessian that needs no solve. It is positive semidefinite.</summary>
    void MultiplyGaussNewton(in Matrix direction, in Matrix result);

    /// <summary>result = 2SV(Y − diag Y): the same without its diagonal blocks.</summary>
    void MultiplyOffBlocks(in Matrix direction, in Matrix result);

    /// <summary>Adds the rest of the Hessian times a direction, from solves of this relative accuracy.</summary>
    void AddCoupling(in Matrix direction, in Matrix result, double accuracy);
}

internal static class Objectives
{
    /// <summary>What stands for a cost of zero in a division. Its root and reciprocal are far from overflow.</summary>
    public const double SmallestScale = 1e-250;

    /// <summary>Moves to a gain that is known to be stable.</summary>
    /// <exception cref="ArithmeticException">Double precision cannot show that it is.</exception>
    public static void EvaluateStable(this IObjective objective, in Matrix gain, Accuracy accuracy)
    {
        if (!objective.Evaluate(gain, accuracy))
        {
            throw new ArithmeticException(
                "The plant is beyond double precision: its cost overflows, or its slowest mode is more than about "
                + "1e13 times slower than its fastest.");
        }
    }

    /// <summary>Whether floating point has failed. The derived kinds come from integers, so they are bugs.</summary>
    public static bool IsNumerical(this Exception error) => error.GetType() == typeof(ArithmeticException);

    /// <summary>False, at infinite cost, if rounding now hides that the gain is stable.</summary>
    public static bool Reevaluate(this IObjective objective, Accuracy accuracy) =>
        objective.Evaluate(objective.Gain, accuracy);
}
