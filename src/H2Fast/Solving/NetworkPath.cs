using H2Fast.Analysis;
using H2Fast.Bounds;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Methods;
using H2Fast.Modelling;

namespace H2Fast.Solving;

/// <summary>Works on a network with no n×n matrix. Each solve takes its memory, and gives back the factors.</summary>
internal sealed class NetworkPath : IPath
{
    private readonly SolverOptions _options;
    private readonly Workspace _memory;
    private readonly NetworkDriver _driver;

    // Both are in the caller's units, which do not change with the plant.
    private SparseMatrix? _requested, _answer;

    public NetworkPath(WorkingSet workingSet, SolverOptions options)
    {
        WorkingSet = workingSet;
        _options = options;
        Compute = new(options.Backend, options.VectorWidth, options.Threads, options.Profile);
        _memory = Compute.NewWorkspace();
        _driver = new(Compute, _memory, options);
    }

    public Compute Compute { get; }

    /// <summary>The network that the next solve or question is for.</summary>
    public WorkingSet WorkingSet { get; set; }

    public bool IsLarge => true;

    public IEnumerable<string> Notes => _driver.IsFull
        ? [$"The best gain involves more than the {WorkingSet.MostStates} compartments that the sparse path allows. "
            + "This one is the best on those that promised most."]
        : [];

    private Network Network => WorkingSet.Network;

    private NetworkJudge Judge => new(Compute, Network, _options);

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
            Starter.RequireFeasible(NetworkViolation.Of(Network, start, loop: null), plant.Names);
        }

        SolveSummary summary = _driver.Solve(WorkingSet, start, isWarm);
        _answer = summary.HasGain ? Network.Release(_driver.Gain) : null;
        return summary;
    }

    public FeasibilityVerdict Decide(PlantData plant) => _driver.Decide(WorkingSet);

    public FeasibilityVerdict Verdict() => _driver.Verdict;

    public Iteration[] History() => _driver.History();

    public void WriteGain(MatrixTarget target) => target.CopyFrom(Network.Release(_driver.Gain));

    public PlantData Export() => Network.Plant;

    public GainAnalysis Analyse(MatrixSource gain, SolveSummary? solved) => Judge.Analyse(
        Network.Hold("K", gain),
        solved is SolveSummary known ? new(known.Cost, known.CostError, known.IsCostEstimated) : null);

    public Violation Violation(MatrixSource gain) => Judge.ViolationOf(Network.Hold("K", gain));

    public double Cost(MatrixSource gain) => Judge.CostOf(Network.Hold("K", gain)).Value;

    public Certificate Certify(MatrixSource gain, BoundTarget target, SparseMatrix? g, SolverOptions options) =>
        new() { Limitation = "A bound needs n×n matrices, which only dense storage has." };

    public void Dispose()
    {
        _driver.Dispose();
        Compute.Dispose();
        _memory.Dispose();
    }
}
