using System.Numerics.Tensors;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>What either path measured of a gain. Whether it is stable and feasible is decided here alone.</summary>
/// <param name="Open">A.</param>
/// <param name="Loop">F.</param>
/// <param name="IsContinuous">Whether they hold rates.</param>
/// <param name="Cost">Infinite if the sums for X did not settle.</param>
/// <param name="Pole">The dominant pole's modulus or real part, where it can be found.</param>
/// <param name="Violation">The worst.</param>
internal sealed record Judgement(
    SparseMatrix Open, SparseMatrix Loop, bool IsContinuous, CostFigure Cost, double? Pole, Violation Violation)
{
    // The error in an entry of F, as a share of its terms.
    private const double Rounding = 16 * RealSchur.Epsilon;

    /// <exception cref="ArithmeticException">The loop is beyond double precision.</exception>
    public static void RequireFinite(SparseMatrix loop)
    {
        if (!double.IsFinite(Entrywise.Dot(loop.Values, loop.Values)))
        {
            throw new ArithmeticException("The closed loop A − BK is too large for double precision.");
        }
    }

    /// <param name="compute">The kernels.</param>
    /// <param name="names">The plant's.</param>
    /// <param name="fitConstraints">Finds the multipliers of a stable gain, where it can.</param>
    public GainAnalysis Conclude(Compute compute, Names names, Func<ActiveConstraints?> fitConstraints)
    {
        bool isAtEdge = IsAtEdge(compute), isStable = double.IsFinite(Cost.Value) && !isAtEdge;
        ActiveConstraints? fit = isStable ? fitConstraints() : null;
        return new()
        {
            Cost = isStable ? Cost.Value : double.PositiveInfinity,
            CostError = isStable ? Cost.Error : 0,
            IsCostEstimated = Cost.IsEstimate,
            IsAtEdgeOfStability = isAtEdge,
            SpectralRadius = IsContinuous ? null : Pole,
            SpectralAbscissa = IsContinuous ? Pole : null,
            Violation = Violation.Shown,
            WorstConstraint = Violation.IsWithinTolerance ? null : Violation.Describe(names),
            Kkt = fit?.Residuals,
            ActiveConstraints = fit?.Priced ?? [],
            SparseMultipliers = fit?.Multipliers ?? SparseAlgebra.Zero(Loop.Rows + 1, Loop.Rows),
            IsIdle = fit?.IsIdle ?? false,
        };
    }

    private static double Largest(SparseMatrix matrix) =>
        matrix.Count == 0 ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude(matrix.Values));

    /// <summary>Whether the cost and the pole fail to agree, beyond rounding, on the loop's side of the edge.</summary>
    private bool IsAtEdge(Compute compute)
    {
        double error = Rounding * Loop.Rows * (Largest(Loop) + Largest(Open));
        double? margin = (IsContinuous ? 0 : 1) - Pole;
        return double.IsFinite(Cost.Value) ? margin <= error && !IsStableEntryByEntry(compute) : margin >= -error;
    }

    /// <summary>
    /// A loop is stable if it would be with every flow positive and every entry raised by its own rounding. One very
    /// fast rate then casts no doubt on a slow pole elsewhere.
    /// </summary>
    private bool IsStableEntryByEntry(Compute compute)
    {
        SparseMatrix raised = Loop.Map(entry =>
            (entry.IsFlow(IsContinuous) ? Math.Abs(entry.Value) : entry.Value)
            + (Rounding * (Math.Abs(entry.Value) + Math.Abs(Open[entry.Row, entry.Column]))));
        using Workspace memory = compute.NewWorkspace();
        SparseLu factors = new(memory, new(raised, factorisations: 1));
        return factors.Factor(compute, raised.Values, gamma: IsContinuous ? 0 : 1);
    }
}
