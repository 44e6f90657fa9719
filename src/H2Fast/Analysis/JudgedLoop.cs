using System.Numerics.Tensors;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Analysis;

/// <summary>What the loops of all scenarios share.</summary>
/// <param name="IsContinuous">Whether they hold rates.</param>
/// <param name="Mass">The weights; empty where nothing is conserved.</param>
/// <param name="Constrains">Whether an entry, by row and column, may not be negative.</param>
/// <param name="Rate">The natural size of a flow.</param>
internal sealed record LoopRules(bool IsContinuous, double[] Mass, Func<int, int, bool> Constrains, double Rate)
{
    public double Edge => IsContinuous ? 0 : 1;

    /// <summary>How far below zero a flow may be, and still count as kept.</summary>
    public double Tolerance => GainAnalysis.FeasibilityTolerance * Rate;
}

/// <summary>One scenario's closed loop, as either path measured it.</summary>
/// <param name="Rules">Its constraints.</param>
/// <param name="Open">A.</param>
/// <param name="Uncertainty">The errors in that.</param>
/// <param name="Loop">F.</param>
/// <param name="Cost">Infinite if the sums for X did not settle.</param>
/// <param name="Pole">The dominant pole's modulus or real part, where it can be found.</param>
internal sealed record JudgedLoop(
    LoopRules Rules, SparseMatrix Open, Uncertainty Uncertainty, SparseMatrix Loop, double Cost, double? Pole)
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

    /// <summary>Whether the cost and the pole fail to agree, beyond rounding, on the loop's side of the edge.</summary>
    public bool IsAtEdge(Compute compute)
    {
        double error = Rounding * Loop.Rows * (Largest(Loop) + Largest(Open));
        double? margin = Rules.Edge - Pole;
        return double.IsFinite(Cost) ? margin <= error && !IsStableEntryByEntry(compute) : margin >= -error;
    }

    /// <summary>The largest dominant pole within the errors. Null if they allow a negative flow.</summary>
    public double? WorstPole(Compute compute)
    {
        if (!Uncertainty.IsAny)
        {
            return Pole;
        }

        if (HasNegativeFlow(Uncertainty))
        {
            return null;
        }

        using Workspace memory = compute.NewWorkspace();
        ErrorBox box = ErrorBox.Of(Open, Uncertainty, Rules.Mass, Rules.Edge);
        double worst = new SparseUncertainLoop(compute, memory, Loop, box, Rules.Edge).WorstPole(Rules.Rate);
        return Math.Max(worst, Pole ?? worst);
    }

    /// <summary>The largest single relative error in A, up to 1, at which the loop keeps its constraints.</summary>
    public double UncertaintyMargin()
    {
        double margin = HasNegativeFlow(uncertainty: default) ? 0 : 1;
        foreach ((int row, int column, double flow) in Open.Entries())
        {
            double size = Rules.Constrains(row, column) ? Uncertainty.SizeOf(row, column, flow, Rules.Edge) : 0;
            margin = size > 0 ? Math.Min(margin, Loop[row, column] / size) : margin;
        }

        for (int column = 0; column < Rules.Mass.Length; column++)
        {
            double kept = Rules.Edge * Rules.Mass[column];
            double size = Math.Abs(MassBalance.Of(Open, column, Rules.Mass, kept).Beyond(MassBalance.Closed));
            double leak = -MassBalance.Of(Loop, column, Rules.Mass, kept).Excess;
            bool isBroken = leak < -Rules.Tolerance * Math.Max(Rules.Mass[column], 1);
            margin = isBroken ? 0 : size > 0 ? Math.Min(margin, leak / size) : margin;
        }

        return Math.Max(margin, 0);
    }

    private static double Largest(SparseMatrix matrix) =>
        matrix.Count == 0 ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude(matrix.Values));

    /// <summary>The loop stores no entry that a gain has cancelled, so A's are looked at too.</summary>
    private bool HasNegativeFlow(Uncertainty uncertainty)
    {
        foreach ((int row, int column, _) in uncertainty.IsAny ? Loop.Entries().Concat(Open.Entries()) : Loop.Entries())
        {
            double error = uncertainty.IsAny ? uncertainty.ErrorOf(row, column, Open[row, column], Rules.Edge) : 0;
            if (Loop[row, column] - error < -Rules.Tolerance && Rules.Constrains(row, column))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// A loop is stable if it would be with every flow positive and every entry raised by its own rounding. One very
    /// fast rate then casts no doubt on a slow pole elsewhere.
    /// </summary>
    private bool IsStableEntryByEntry(Compute compute)
    {
        SparseMatrix raised = Loop.Map(entry =>
            (entry.IsFlow(Rules.IsContinuous) ? Math.Abs(entry.Value) : entry.Value)
            + (Rounding * (Math.Abs(entry.Value) + Math.Abs(Open[entry.Row, entry.Column]))));
        using Workspace memory = compute.NewWorkspace();
        SparseLu factors = new(memory, new(raised, factorisations: 1));
        return factors.Factor(compute, raised.Values, gamma: Rules.Edge);
    }
}
