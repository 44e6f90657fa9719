using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Control;

/// <summary>One plant's x⁺ = Ax + Bu + load, or its rate, in standard form and the caller's units.</summary>
/// <param name="Plant">It as it is held, for its rules and weights.</param>
/// <param name="A">A.</param>
/// <param name="B">B.</param>
/// <param name="Scales">Factors that make the states alike in size.</param>
internal sealed record Dynamics(PlantData Plant, SparseMatrix A, SparseMatrix B, double[] Scales)
{
    public int States => A.Rows;

    public int Inputs => B.Columns;

    /// <summary>The diagonal of a plant in which nothing moves.</summary>
    public double Edge => Plant.IsContinuous ? 0 : 1;

    /// <summary>The weights; empty where nothing is conserved.</summary>
    public double[] Mass => Plant.Constraints == ConstraintSet.Compartmental ? Plant.Mass : [];

    public static Dynamics Of(PlantData plant)
    {
        PlantData standard = StandardForm.Of(plant);
        StateUnits units = new(plant.States);
        units.Choose(standard, isFresh: true);
        return new(
            standard,
            standard.Sparse?.A ?? SparseAlgebra.FromColumnMajor(standard.A, plant.States, plant.States),
            SparseAlgebra.FromColumnMajor(standard.B, plant.States, plant.Inputs),
            units.Scales.ToArray());
    }

    /// <summary>Whether an entry of the closed loop may not be negative.</summary>
    public bool Constrains(int row, int column) => Plant.Constraints != ConstraintSet.None
        && !(Plant.IsContinuous && row == column)
        && !(Plant.HasAnySign && Plant.IsAnySign[row + (column * States)]);

    /// <summary>The mass that a column of A loses, with rounding removed.</summary>
    public double LeakOf(int column) => -Plant.BalanceOf(column).Beyond(MassBalance.Closed);

    /// <summary>The mass that one unit of each input adds, with rounding removed.</summary>
    public double[] MassAddedByInputs() =>
    [
        .. Enumerable.Range(0, Inputs)
            .Select(input => MassBalance.Of(B, input, Plant.Mass, kept: 0).Beyond(Constraints.SlackMap.Rounding)),
    ];

    /// <summary>A − BK, with its whole diagonal stored.</summary>
    public SparseMatrix Close(SparseMatrix gain)
    {
        SparseEntries feedback = new(States, States);
        double[] effects = new double[States];
        int[] touched = [.. B.RowIndices.ToArray().Distinct()];
        foreach (int column in Enumerable.Range(0, States).Where(column => !gain.RowsOf(column).IsEmpty))
        {
            foreach (int input in gain.RowsOf(column))
            {
                B.AddColumnTo(input, gain[input, column], effects);
            }

            foreach (int row in touched)
            {
                feedback.Add(row, column, effects[row]);
                effects[row] = 0;
            }
        }

        SparseMatrix taken = feedback.ToMatrix(), all = SparseAlgebra.Union(A, taken, SparseAlgebra.Identity(States));
        return all.With(
            [.. all.Entries().Select(entry => A[entry.Row, entry.Column] - taken[entry.Row, entry.Column])]);
    }

    /// <summary>The load under which a state and an input are steady.</summary>
    public double[] LoadAt(IReadOnlyList<double> state, IReadOnlyList<double> input)
    {
        double[] load = [.. state.Select(value => Edge * value)];
        A.AddProduct(-1, [.. state], load);
        B.AddProduct(-1, [.. input], load);
        return load;
    }
}
