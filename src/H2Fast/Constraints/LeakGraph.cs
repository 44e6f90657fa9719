namespace H2Fast.Constraints;

/// <summary>The flows and leaks that some feasible gain has. Target n is the outside.</summary>
internal interface IOpenFlows
{
    /// <summary>All the compartments that may feed a target, and perhaps others.</summary>
    ReadOnlySpan<int> Candidates(int target, ReadOnlySpan<int> all);

    bool IsOpen(int target, int source);
}

/// <summary>
/// A compartmental loop is stable exactly when every compartment has a path to a leak. A gain inside the faces has
/// every arc and leak that any feasible gain has, so searching those decides whether a solution exists.
/// </summary>
internal sealed class LeakGraph(int states)
{
    private readonly int[] _all = [.. Enumerable.Range(0, states)], _queue = new int[states + 1];
    private readonly bool[] _drains = new bool[states];

    /// <summary>The compartments that the last search could not drain, in order.</summary>
    public int[] Trapped => Array.FindAll(_all, state => !_drains[state]);

    /// <summary>Searches backwards from the outside. True if it reaches every compartment.</summary>
    public bool EveryCompartmentDrains<TFlows>(TFlows flows)
        where TFlows : IOpenFlows
    {
        Array.Clear(_drains);
        _queue[0] = states;
        int queued = 1;
        for (int next = 0; next < queued && queued <= states; next++)
        {
            foreach (int source in flows.Candidates(_queue[next], _all))
            {
                if (!_drains[source] && flows.IsOpen(_queue[next], source))
                {
                    _drains[source] = true;
                    _queue[queued++] = source;
                }
            }
        }

        return queued > states;
    }
}

/// <summary>The open flows of one scenario of a plant that is held in full.</summary>
internal readonly struct FaceFlows(Faces faces, int scenario) : IOpenFlows
{
    public ReadOnlySpan<int> Candidates(int target, ReadOnlySpan<int> all) => all;

    public bool IsOpen(int target, int source) => faces.Map.RowOf(scenario, target) is >= 0 and int row
        ? faces.Live[source, row] > 0 || faces.Map.Surplus(scenario, row, source) > 0
        : faces.Map.OpenLoopSlack(scenario, target, source) > 0;
}
