using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>The constraint that a gain breaks most, and by how much.</summary>
internal readonly record struct Violation(double Amount, ConstraintKind Kind, int Row, int Column)
{
    // A gain printed to six decimals, or relaxed by the paper's methods, is meant to lie on the boundary.
    private const double StartTolerance = 1e-6;

    /// <summary>In continuous time, flows and sums are relative to the fastest rate.</summary>
    public static Violation Of(Compute compute, LoadedPlant problem, in Matrix gain)
    {
        int n = problem.States;
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix loop = compute.Scratch.Uninitialised<double>(n, n);
        problem.CloseLoop(compute, gain, loop);
        Violation worst = default;
        double fastest = 0;
        for (int column = 0; column < n; column++)
        {
            double sum = problem.IsContinuous ? 0 : -1;
            Span<double> flows = loop.Column(column);
            for (int row = 0; row < flows.Length; row++)
            {
                (sum, fastest) = (sum + flows[row], double.MaxNative(fastest, Math.Abs(flows[row])));
                worst = problem.IsContinuous && row == column ? worst : worst.Or(-flows[row], ConstraintKind.Flow, row, column);
            }

            worst = worst.Or(double.IsNaN(sum) ? double.PositiveInfinity : sum, ConstraintKind.Mass, n, column);
        }

        worst = problem.IsContinuous && fastest is > 0 and < double.PositiveInfinity ? worst with { Amount = worst.Amount / fastest } : worst;
        for (int input = 0; problem.HasLimits && input < problem.Inputs; input++)
        {
            for (int column = 0; column < n; column++)
            {
                (double value, double lower, double upper) = (gain[column, input], problem.Lower[column, input], problem.Upper[column, input]);
                worst = worst.Or(lower - value, lower == upper ? ConstraintKind.FixedEntry : ConstraintKind.LowerBound, input, column);
                worst = worst.Or(value - upper, lower == upper ? ConstraintKind.FixedEntry : ConstraintKind.UpperBound, input, column);
            }
        }

        return worst;
    }

    public static void RequireUsableStart(Compute compute, LoadedPlant problem, in Matrix gain, Plant plant)
    {
        Violation worst = Of(compute, problem, gain);
        if (worst.Amount > StartTolerance)
        {
            throw new InvalidPlantException(
                "K0",
                $"The starting gain K0 is infeasible: {worst.Describe(plant.Names)}, and it breaks that by {Names.Number(worst.Amount)}. "
                + "The feedback is u = −Kx, so check its sign, or leave it out and a start will be found.");
        }
    }

    public string Describe(Names names) => names.Constraint(Kind, Row, Column);

    private Violation Or(double amount, ConstraintKind kind, int row, int column) => amount > Amount ? new(amount, kind, row, column) : this;
}
