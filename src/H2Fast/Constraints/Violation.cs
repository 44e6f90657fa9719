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
    public static Violation Of(Compute compute, SlackMap map, in Matrix gain, in Matrix slacks)
    {
        Violation ofLoop = default, ofGain = default;
        for (int column = 0; column < slacks.Rows; column++)
        {
            ofLoop = ofLoop.Or(map.WorstConstant(column));
            for (int row = 0; row < slacks.Columns; row++)
            {
                (ConstraintKind kind, int index, double scale) = map.Rows[row];
                ref Violation worst = ref kind is ConstraintKind.Flow or ConstraintKind.Mass ? ref ofLoop : ref ofGain;
                worst = worst.Or(new(-slacks[column, row] / scale, kind, index, column));
            }

            for (int input = 0; input < gain.Columns; input++)
            {
                double miss = map.IsFixed(input, column) ? gain[column, input] - map.Plant.Lower[column, input] : 0;
                ofGain = ofGain.Or(new(Math.Abs(miss), ConstraintKind.FixedEntry, input, column));
            }
        }

        if (map.Plant.IsContinuous && ofLoop.Amount > 0)
        {
            ofLoop = ofLoop with { Amount = ofLoop.Amount / FastestRate(compute, map.Plant, gain) };
        }

        return ofLoop.Or(ofGain);
    }

    public string Describe(Names names) => names.Constraint(Kind, Row, Column);

    /// <summary>The worse of the two. A slack that has overflowed is broken without limit.</summary>
    public Violation Or(Violation other) =>
        double.IsNaN(other.Amount) ? other with { Amount = double.PositiveInfinity }
        : other.Amount > Amount ? other
        : this;

    /// <summary>Rates have no natural size, so in continuous time flows and sums are relative to this.</summary>
    private static double FastestRate(Compute compute, LoadedPlant plant, in Matrix gain)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix loop = compute.Scratch.Uninitialised<double>(plant.States, plant.States);
        plant.CloseLoop(compute, gain, loop);
        return compute.Vectors.LargestMagnitude(loop) is > 0 and double fastest ? fastest : 1;
    }
}
