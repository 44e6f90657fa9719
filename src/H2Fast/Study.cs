using System.Diagnostics;
using System.Numerics;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast;

/// <summary>
/// One solve and the questions that follow it, on one loaded plant and against one deadline. On a large plant, a
/// question that the deadline cuts short has no answer.
/// </summary>
internal sealed class Study : IDisposable
{
    private readonly Plant _plant;
    private readonly SolverOptions _options;
    private readonly CancellationToken _cancellation;
    private Solver? _solver;
    private IPlantContext? _context;

    public Study(Plant plant, SolverOptions options, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(plant);
        options.Validate();
        _plant = plant;
        _options = options;
        _cancellation = cancellation;
    }

    /// <summary>Whether each question takes long enough to be shown, and to be skipped at the deadline.</summary>
    public bool IsLarge => Context.IsLarge;

    /// <summary>Whether the plant is held as a network, of which no lower bound or poles can be asked.</summary>
    public bool IsSparse => Context is NetworkContext;

    public bool IsOutOfTime => IsLarge && Context.Compute.Deadline.HasPassed;

    /// <summary>
    /// The solver's own, except after several starts, whose solvers have one thread each and are gone.
    /// </summary>
    private long Began { get; init; } = Stopwatch.GetTimestamp();

    private IPlantContext Context => _solver?.Context ?? (_context ??= LoadContext());

    private PlantContext Dense => (PlantContext)Context;

    /// <summary>The gain and its cost, not yet analysed.</summary>
    public Solution Solve(double[,]? start, Action<Iteration>? progress)
    {
        SolverOptions options = _options with { Progress = progress };
        Solution solution = options.Starts > 1 ? SolveFromSeveral(options, start) : SolveOnce(options, start);
        new Advice(StandardForm.Of(_plant.Data), options, Began, _cancellation).AddTo(solution);
        return solution;
    }

    /// <summary>False if the deadline came first.</summary>
    public bool TryAnalyse(Solution solution) => Finishes(() => Context.Analyse(solution, _options));

    /// <summary>False if the deadline came before even the Riccati bound.</summary>
    public bool TryCertify(Solution solution, Action<double>? progress = null) => solution.IsCertified || Finishes(() =>
    {
        SolverOptions options = _options with { BoundProgress = progress ?? _options.BoundProgress };
        solution.SetCertificate(
            Context.Certify(solution.Gain, KnownAnswer.Of(solution), _plant.Data.KnownG(), options));
    });

    /// <summary>Null if the deadline came first.</summary>
    public double? Cost(double[,] gain)
    {
        double? cost = null;
        return Finishes(() => cost = Context.Cost(gain)) ? cost : null;
    }

    /// <summary>Null if the deadline came first.</summary>
    public Complex[]? Poles(double[,] gain)
    {
        Complex[]? poles = null;
        return Finishes(() => poles = Dense.Poles(gain)) ? poles : null;
    }

    /// <summary>Judges any gain; null if there was no time.</summary>
    public GainAnalysis? Check(double[,] gain)
    {
        GainAnalysis? analysis = null;
        return Finishes(() => analysis = Context.Check(gain)) ? analysis : null;
    }

    /// <summary>The bound against a stable gain that came from elsewhere.</summary>
    public Certificate Certify(double[,] gain) => Context.Certify(gain, known: null, _plant.Data.KnownG(), _options);

    /// <summary>
    /// For a fixed gain J is linear in the weights, so each part is the cost with the others at zero.
    /// </summary>
    /// <param name="gain">A stable gain.</param>
    /// <param name="cost">Its cost.</param>
    public CostParts? Split(double[,] gain, double cost)
    {
        bool hasCross = _plant.Data.N.ContainsAnyExcept(0.0);
        double? inputs = CostOfOneWeight(gain, ofStates: false);
        double? states = hasCross ? CostOfOneWeight(gain, ofStates: true) : cost - inputs;
        return states is double x && inputs is double u && double.IsFinite(x + u)
            ? new(Math.Max(x, 0), u, hasCross ? cost - x - u : 0)
            : null;
    }

    public void Dispose()
    {
        _solver?.Dispose();
        _context?.Dispose();
    }

    private double? CostOfOneWeight(double[,] gain, bool ofStates)
    {
        if (IsOutOfTime)
        {
            return null;
        }

        PlantData data = _plant.Data.Copy();
        Array.Clear(data.N);
        Array.Clear(ofStates ? data.R : data.Q);
        if (!ofStates && data.Sparse is SparseParts parts)
        {
            data.Sparse = parts with { Q = SquareForm.Of(SparseAlgebra.Zero(data.States, data.States)) };
        }

        SolverOptions options = _options with { Storage = IsSparse ? Storage.Sparse : Storage.Dense };
        using Study part = new(new(data), options, _cancellation) { Began = Began };
        return part.Cost(gain);
    }

    private Solution SolveFromSeveral(SolverOptions options, double[,]? start)
    {
        Plant dense = new(Routing.RequireDense(_plant.Data, options));
        return new MultiStart(dense, options with { Storage = Storage.Dense }, start, Began, _cancellation).Run();
    }

    private Solution SolveOnce(SolverOptions options, double[,]? start)
    {
        _solver = new(_plant.StateCount, _plant.InputCount, options, isKept: false);
        if (start is not null)
        {
            _solver.SetStart(start);
        }

        _solver.Run(_plant, Began, scatter: 0, _cancellation);
        return _solver.Describe();
    }

    private IPlantContext LoadContext()
    {
        IPlantContext context =
            Routing.Load(_plant, _options.Starts > 1 ? _options with { Storage = Storage.Dense } : _options);
        context.Compute.Deadline.Begin(Began, _options.TimeLimit, _cancellation);
        return context;
    }

    private bool Finishes(Action work)
    {
        if (IsOutOfTime)
        {
            return false;
        }

        try
        {
            using Deadline.Enforcement enforcement = Context.Compute.Deadline.Enforce(IsLarge);
            work();
            return true;
        }
        catch (WorkAbandonedException)
        {
            return false;
        }
    }
}
