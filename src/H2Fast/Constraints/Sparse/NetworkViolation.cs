using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>The slacks of any gain of a network, whatever its structure.</summary>
internal static class NetworkViolation
{
    /// <param name="network">The network.</param>
    /// <param name="gain">K.</param>
    /// <param name="loop">A − BK; null to look only at the pattern and the bounds.</param>
    public static Violation Of(Network network, SparseMatrix gain, SparseMatrix? loop)
    {
        ViolationTally tally = new(network.Scales, network.Mass);
        foreach ((int row, int column, double flow) in loop?.Entries() ?? [])
        {
            double lowest = flow - network.ErrorOf(row, column);
            bool isRounding = lowest >= -SlackMap.Rounding * network.RateOf(column);
            tally.AddSlack(row, column, isRounding || !network.Constrains(row, column) ? 0 : lowest);
            tally.AddRate(row, column, network.IsContinuous ? flow : 0);
        }

        double[] added = network.MassAddedByInputs(SlackMap.Rounding);
        for (int column = 0; column < network.States; column++)
        {
            if (network.IsCompartmental && loop is not null)
            {
                tally.AddSlack(network.States, column, network.Leaks[column] + gain.DotColumn(column, added));
            }

            for (int input = 0; network.HasLimits && input < network.Inputs; input++)
            {
                tally.AddEntry(
                    input, column, gain[input, column], network.Lower(input, column), network.Upper(input, column));
            }
        }

        return tally.Worst;
    }
}
