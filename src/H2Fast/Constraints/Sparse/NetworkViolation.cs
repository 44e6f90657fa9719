using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary><see cref="Violation"/> for any gain of a network, whatever its structure.</summary>
/// <param name="network">The network.</param>
/// <param name="inCallersUnits">False for the units that it is held in, in which tolerances apply.</param>
internal readonly struct NetworkViolation(Network network, bool inCallersUnits)
{
    /// <param name="gain">K.</param>
    /// <param name="loop">A − BK; null to look only at the pattern and the bounds.</param>
    public Violation Of(SparseMatrix gain, SparseMatrix? loop) =>
        (loop is null ? default : OfLoop(gain, loop)).Or(OfLimits(gain));

    private double ScaleOf(int state) => inCallersUnits ? network.Scales[state] : 1;

    private Violation OfLoop(SparseMatrix gain, SparseMatrix loop)
    {
        Violation worst = network.IsCompartmental ? OfMass(gain) : default;
        double fastest = 0;
        foreach ((int row, int column, double flow) in loop.Entries())
        {
            double amount = -flow * ScaleOf(column) / ScaleOf(row);
            bool isRounding = flow >= -SlackMap.Rounding * network.RateOf(column);
            fastest = Math.Max(fastest, Math.Abs(amount));
            worst = isRounding || !network.Constrains(row, column)
                ? worst
                : worst.Or(new(amount, ConstraintKind.Flow, row, column));
        }

        return network.IsContinuous && fastest > 0 ? worst with { Amount = worst.Amount / fastest } : worst;
    }

    private Violation OfMass(SparseMatrix gain)
    {
        double[] added = network.MassAddedByInputs(SlackMap.Rounding);
        double heaviest = network.Plant.Mass.Max();
        Violation worst = default;
        for (int column = 0; column < network.States; column++)
        {
            double unit = !inCallersUnits ? 1
                : network.Mass[column] > 0 ? 1 / network.Mass[column]
                : network.Scales[column] / heaviest;
            double leak = network.Leaks[column] + gain.DotColumn(column, added);
            worst = worst.Or(new(-leak * unit, ConstraintKind.Mass, network.States, column));
        }

        return worst;
    }

    private Violation OfLimits(SparseMatrix gain)
    {
        Violation worst = default;
        for (int input = 0; network.HasLimits && input < network.Inputs; input++)
        {
            for (int column = 0; column < network.States; column++)
            {
                double entry = gain[input, column];
                double lower = network.Lower(input, column), upper = network.Upper(input, column);
                ConstraintKind kind = lower == upper ? ConstraintKind.FixedEntry
                    : entry < lower ? ConstraintKind.LowerBound
                    : ConstraintKind.UpperBound;
                worst = worst.Or(new(Math.Max(lower - entry, entry - upper) * ScaleOf(column), kind, input, column));
            }
        }

        return worst;
    }
}
