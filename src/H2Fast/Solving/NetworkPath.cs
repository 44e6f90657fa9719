using H2Fast.Analysis;
using H2Fast.Bounds;
using H2Fast.Constraints;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Methods;
using H2Fast.Modelling;

namespace H2Fast.Solving;

/// <summary>
/// Works on a network with no n×n matrix. Each solve takes its memory, and gives back the factors. A small network is
/// also held in full, when a question needs that.
/// </summary>
internal sealed class NetworkPath : IPath
{
    // A pole nearer the edge than this share of the fastest rate may belong to a mode that the cost cannot see.
    private const double NearEdge = 1e-6;

    private const string NoProof =
        "Only dense storage proves a bound. The lower bound comes from an iteration whose error is estimated.";

    private readonly SolverOptions _options;
    private readonly Workspace _memory;
    private readonly NetworkDriver _driver;
    private DensePath? _full;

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
    public WorkingSet WorkingSet
    {
        get;
        set
        {
            _full?.Dispose();
            _full = null;
            field = value;
        }
    }

    public bool IsLarge => true;

    public DensePath? Full => Network.IsSmall ? _full ??= DensePath.For(Network.Plant, _options, Compute) : null;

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

    public GainAnalysis Analyse(MatrixSource gain, SolveSummary? solved)
    {
        GainAnalysis analysis = Judge.Analyse(
            Network.Hold("K", gain),
            solved is SolveSummary known ? new(known.Cost, known.CostError, known.IsCostEstimated) : null);

        // Only n×n matrices give the poles of a loop with negative flows, or say which mode lingers.
        double? margin = Network.Edge - (analysis.SpectralRadius ?? analysis.SpectralAbscissa);
        bool mayLinger = solved is not null && !Network.SeesEverything && margin < NearEdge * Network.Rate;
        return (margin is null || mayLinger) && Full is DensePath full ? full.Analyse(gain, solved) : analysis;
    }

    public Violation Violation(MatrixSource gain) => Judge.ViolationOf(Network.Hold("K", gain));

    public double Cost(MatrixSource gain) => Judge.CostOf(Network.Hold("K", gain)).Value;

    /// <summary>A small network's proof begins from the Riccati gain, which the sparse steps find far sooner.</summary>
    public Certificate Certify(MatrixSource gain, BoundTarget target, PlantData plant, SolverOptions options)
    {
        if (FindRiccati(gain, target.Cost) is not (double saving, SparseMatrix riccatiGain))
        {
            return Full?.Certify(gain, target, plant, options)
                ?? new() { Limitation = "The problem without constraints has no optimum that the sparse path finds." };
        }

        return Full?.Certify(riccatiGain, target with { IsFromNetwork = true }, plant, options)
            ?? new() { LowerBound = Math.Max(target.Cost - saving, 0), Limitation = NoProof };
    }

    public void Dispose()
    {
        _full?.Dispose();
        _driver.Dispose();
        Compute.Dispose();
        _memory.Dispose();
    }

    private (double Saving, SparseMatrix Gain)? FindRiccati(MatrixSource gain, double cost)
    {
        using Workspace memory = Compute.NewWorkspace();
        NetworkRiccati riccati = new(Compute, memory, Network, Network.Hold("K", gain));
        try
        {
            return riccati.IsTrustworthy && riccati.FindSaving(cost) is double saving
                ? (saving, Network.Release(SparseAlgebra.Of(riccati.Gain).Transposed()))
                : null;
        }
        catch (SlowLoopException)
        {
            return null;
        }
    }
}
