using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Methods;
using H2Fast.Modelling;

namespace H2Fast;

/// <summary>Solves a network with no n×n matrix. Each solve takes its memory, and gives back the factors.</summary>
internal sealed class NetworkPath : ISolvePath
{
    private readonly SolverOptions _options;
    private readonly Workspace _memory;
    private readonly NetworkDriver _driver;
    private WorkingSet? _workingSet;

    // Both are in the caller's units, which do not change with the plant.
    private SparseMatrix? _requested, _answer;

    public NetworkPath(SolverOptions options)
    {
        _options = options;
        Compute = new(options.Backend, options.VectorWidth, options.Threads, options.Profile);
        _memory = Compute.NewWorkspace();
        _driver = new(Compute, _memory, options);
    }

    public Compute Compute { get; }

    public IPlantContext Context => new NetworkContext(Compute, Network, _options);

    public IEnumerable<string> Notes => _driver.IsFull
        ? [$"The best gain involves more than the {WorkingSet.MostStates} compartments that the sparse path allows. "
            + "This one is the best on those that promised most."]
        : [];

    private Network Network => _workingSet!.Network;

    /// <summary>Takes the network that the next solve is for.</summary>
    public void Load(WorkingSet workingSet) => _workingSet = workingSet;

    public void Request(MatrixSource start) => _requested = start.ToSparse();

    public void Forget() => _requested = _answer = null;

    public SolveSummary Solve(PlantData plant, int scatter)
    {
        bool isWarm = _requested is null && _answer is not null;
        SparseMatrix? start = (_requested ?? _answer) is SparseMatrix gain ? Network.Hold("K0", gain) : null;
        Forget();
        if (start is not null && !isWarm)
        {
            // The working set leaves out what the pattern does, so it would not show this.
            Starter.RequireFeasible(
                new NetworkViolation(Network, inCallersUnits: false).Of(start, loop: null),
                new NetworkViolation(Network, inCallersUnits: true).Of(start, loop: null),
                plant.Names);
        }

        SolveSummary summary = _driver.Solve(_workingSet!, start, isWarm);
        _answer = summary.HasGain ? Network.Release(_driver.Gain) : null;
        return summary;
    }

    public FeasibilityVerdict Decide(PlantData plant) => _driver.Decide(_workingSet!);

    public FeasibilityVerdict Verdict() => _driver.Verdict;

    public Iteration[] History() => _driver.History();

    public void WriteGain(MatrixTarget target) => target.CopyFrom(Network.Release(_driver.Gain));

    public PlantData Export() => Network.Plant;

    public void Dispose()
    {
        _driver.Dispose();
        Compute.Dispose();
        _memory.Dispose();
    }
}
