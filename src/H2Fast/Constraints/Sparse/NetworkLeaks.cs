using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>The open flows of a network: those of its working set's faces, and A's everywhere else.</summary>
internal sealed class NetworkLeaks(Network network, LocalPlant local, Faces faces) : IOpenFlows
{
    private readonly SparseMatrix _inflows = network.A.Transposed();

    /// <summary>The compartments with no path to a leak, whatever the gain, in order.</summary>
    public static int[] FindTrapped(Network network, LocalPlant local, Faces faces)
    {
        LeakGraph graph = new(network.States);
        return graph.EveryCompartmentDrains(new NetworkLeaks(network, local, faces)) ? [] : graph.Trapped;
    }

    public ReadOnlySpan<int> Candidates(int target, ReadOnlySpan<int> all) =>
        target == network.States ? all
        : local.IndexOf(target) < 0 ? _inflows.RowsOf(target)
        : (int[])[.. _inflows.RowsOf(target), .. local.States];

    public bool IsOpen(int target, int source)
    {
        bool isLeak = target == network.States;
        int localTarget = isLeak ? local.Family.States : local.IndexOf(target), localSource = local.IndexOf(source);
        return localTarget >= 0 && localSource >= 0
            ? new FaceFlows(faces, scenario: 0).IsOpen(localTarget, localSource)
            : (isLeak ? network.Leaks[source] : network.A[target, source]) > 0;
    }
}
