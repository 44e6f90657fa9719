using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary><see cref="LeakGraph"/> for a network: the working set's live flows, and A's everywhere else.</summary>
internal static class NetworkLeaks
{
    /// <summary>The compartments with no path to a leak, whatever the gain, in order.</summary>
    public static int[] FindTrapped(Network network, LocalPlant local, Faces faces)
    {
        SparseEntries arcs = new(network.States, network.States);
        bool[] drains = Array.ConvertAll(network.Leaks, leak => leak > 0);
        foreach ((int row, int column, double flow) in network.A.Entries())
        {
            arcs.Add(row, column, flow > 0 && !IsMoved(row, column) ? 1 : 0);
        }

        SlackMap map = faces.Map;
        for (int row = 0; row < map.Count; row++)
        {
            for (int column = 0; column < local.States.Length; column++)
            {
                if (map.Rows[row].Kind == ConstraintKind.Mass)
                {
                    drains[local.States[column]] = faces.Live[column, row] > 0;
                }
                else if (map.Rows[row].Kind == ConstraintKind.Flow)
                {
                    arcs.Add(local.States[map.Rows[row].Index], local.States[column], faces.Live[column, row]);
                }
            }
        }

        arcs.ToMatrix().MarkUpstream(drains);
        return [.. Enumerable.Range(0, network.States).Where(state => !drains[state])];

        bool IsMoved(int row, int column) =>
            local.IndexOf(column) >= 0 && local.IndexOf(row) is >= 0 and int index && faces.Map.RowOf(index) >= 0;
    }
}
