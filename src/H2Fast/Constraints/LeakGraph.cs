using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>
/// A compartmental loop is stable exactly when every compartment has a path to a leak. A gain inside the faces has
/// every arc and leak that any feasible gain has, so searching those decides whether a solution exists.
/// </summary>
internal sealed class LeakGraph(Compute compute, Faces faces)
{
    private readonly int[] _queue = new int[faces.Map.Plant.States + 1];
    private readonly int[] _waiting = new int[faces.Map.Plant.States];
    private int _waitingCount;

    /// <summary>The compartments that the last search could not drain, in order.</summary>
    public ReadOnlySpan<int> Trapped => _waiting.AsSpan(0, _waitingCount);

    /// <summary>Searches backwards from the outside, node n. True if it reaches every compartment.</summary>
    public bool EveryCompartmentDrains()
    {
        using Profiler.Scope timing = compute.Time(Kernel.LeakGraph);
        int n = _waitingCount = _waiting.Length, queued = 1;
        for (int compartment = 0; compartment < n; compartment++)
        {
            _waiting[compartment] = compartment;
        }

        _queue[0] = n;
        for (int next = 0; next < queued && _waitingCount > 0; next++)
        {
            int target = _queue[next], row = faces.Map.RowOf(target), kept = 0;
            Span<double> live = row < 0 ? default : faces.Live.Column(row);
            foreach (int source in Trapped)
            {
                if ((row < 0 ? faces.Map.OpenLoopSlack(target, source) : live[source]) > 0)
                {
                    _queue[queued++] = source;
                }
                else
                {
                    _waiting[kept++] = source;
                }
            }

            _waitingCount = kept;
        }

        return _waitingCount == 0;
    }
}
