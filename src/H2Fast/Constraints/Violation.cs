using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>The constraint that a gain breaks most, and by how much.</summary>
internal readonly record struct Violation(double Amount, ConstraintKind Kind, int Row, int Column)
{
    /// <summary>Reads the same slacks that a solve keeps positive.</summary>
    /// <param name="compute">The kernels.</param>
    /// <param name="map">The constraints.</param>
    /// <param name="gain">The gain.</param>
    /// <param name="slacks">Its slacks.</param>
    /// <param name="inCallersUnits">
    /// False for the balanced units that the solver holds, in which tolerances apply.
    /// </param>
    public static Violation Of(Compute compute, SlackMap map, in Matrix gain, in Matrix slacks, bool inCallersUnits)
    {
        Violation ofLoop = default, ofGain = default;
        for (int column = 0; column < slacks.Rows; column++)
        {
            ofLoop = ofLoop.Or(map.WorstConstant(column, inCallersUnits));
            for (int row = 0; row < slacks.Columns; row++)
            {
                (ConstraintKind kind, int index, double scale) = map.Rows[row];
                ref Violation worst = ref kind is ConstraintKind.Flow or ConstraintKind.Mass ? ref ofLoop : ref ofGain;
                Violation slack = new(-slacks[column, row] / scale, kind, index, column);
                worst = worst.Or(slack.In(map, inCallersUnits));
            }

            for (int input = 0; input < gain.Columns; input++)
            {
                double miss = Math.Abs(gain[column, input] - map.Rules.Lower[column, input]);
                bool isFixed = map.Rules.IsFixed(input, column);
                Violation entry = new(isFixed ? miss : 0, ConstraintKind.FixedEntry, input, column);
                ofGain = ofGain.Or(entry.In(map, inCallersUnits));
            }
        }

        if (map.Plant.IsContinuous && ofLoop.Amount > 0)
        {
            ofLoop = ofLoop with { Amount = ofLoop.Amount / FastestRate(compute, map, gain, inCallersUnits) };
        }

        return ofLoop.Or(ofGain);
    }

    public Violation In(SlackMap map, bool callersUnits) =>
        callersUnits && Amount > 0 ? this with { Amount = Amount * map.UnitOf(Kind, Row, Column) } : this;

    public string Describe(Names names) => names.Constraint(Kind, Row, Column);

    /// <summary>The worse of the two. A slack that has overflowed is broken without limit.</summary>
    public Violation Or(Violation other) =>
        double.IsNaN(other.Amount) ? other with { Amount = double.PositiveInfinity }
        : other.Amount > Amount ? other
        : this;

    /// <summary>Rates have no natural size, so in continuous time flows and sums are relative to this.</summary>
    private static double FastestRate(Compute compute, SlackMap map, in Matrix gain, bool inCallersUnits)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix loop = compute.Scratch.Like(map.Plant.A);
        map.Plant.CloseLoop(compute, gain, loop);
        double fastest = 0;
        for (int column = 0; column < loop.Columns; column++)
        {
            for (int row = 0; row < loop.Rows; row++)
            {
                double unit = inCallersUnits ? map.UnitOf(ConstraintKind.Flow, row, column) : 1;
                fastest = double.MaxNative(fastest, Math.Abs(loop[row, column]) * unit);
            }
        }

        return fastest is > 0 and < double.PositiveInfinity ? fastest : 1;
    }
}
