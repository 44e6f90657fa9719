using H2Fast.Constraints;
using H2Fast.LinearAlgebra;

namespace H2Fast.Objective;

/// <summary>
/// A network's problem on its working set as that now is: the feasible set, the objective and their memory.
/// </summary>
internal sealed class LocalProblem : IDisposable
{
    /// <exception cref="NotSupportedException">The working set is too large.</exception>
    public LocalProblem(Compute compute, WorkingSet workingSet, int seed)
    {
        if (!workingSet.Fits)
        {
            throw new NotSupportedException(
                $"The sparse path lets the gain involve at most {WorkingSet.MostStates} compartments, and this one "
                + $"involves {workingSet.StateCount}: those that the inputs touch, their neighbours, and any in which "
                + "K0, Kmin or Kmax is not zero.");
        }

        Memory = compute.NewWorkspace();
        try
        {
            Local = new(Memory, workingSet);
            Loop = new(compute, Memory, workingSet.Network, Local.Entries);
            Objective = new(compute, Memory, Loop, Local, seed);
            Set = new(compute, Memory, Local.Family);
        }
        catch
        {
            Memory.Dispose();
            throw;
        }
    }

    public Workspace Memory { get; }

    public LocalPlant Local { get; }

    public NetworkLoop Loop { get; }

    public SparseObjective Objective { get; }

    /// <summary>Its faces are not yet found. Its own verdict knows nothing of the rest of the network.</summary>
    public FeasibleSet Set { get; }

    public void Dispose()
    {
        Set.Dispose();
        Memory.Dispose();
    }
}
