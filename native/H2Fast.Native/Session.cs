namespace H2Fast.Native;

/// <summary>What a handle stands for: a plant, its solver and the last answer.</summary>
internal sealed unsafe class Session : IDisposable
{
    private readonly NativeOptions _native;
    private readonly SolverOptions _options;
    private readonly Solver _solver;
    private readonly double[,] _start;
    private CancellationTokenSource _cancellation = new();
    private Plant? _designPlant;
    private Solution? _solution;
    private bool _hasStart;
    private bool _isSolved;
    private bool _isAdopting;
    private bool _isBusy;

    public Session(NativeMatrix a, NativeMatrix b, in NativeOptions options)
    {
        _native = options;
        _options = options.ToSolverOptions() with { Progress = options.Progress == null ? null : Report };
        Plant = new Plant(a.Read("A", Layout), b.Read("B", Layout), options.Time);
        _start = new double[Plant.InputCount, Plant.StateCount];
        _solver = new Solver(Plant.StateCount, Plant.InputCount, _options);
    }

    public Plant Plant { get; }

    public MatrixLayout Layout => _native.Layout;

    /// <summary>The plant that is solved: the caller's, or what a digital controller sees of it.</summary>
    public Plant DesignPlant => _designPlant ??= _native.SampleTime > 0 ? Plant.Sample(_native.SampleTime) : Plant;

    public Solution Solution => _isSolved
        ? _solution ??= _solver.GetSolution()
        : throw new CallException(Code.NoResult, "There has been no solve since the solver was created or last changed.");

    /// <summary>The last solution, which must have a gain.</summary>
    public Solution FeasibleSolution => Solution.Feasibility.IsFeasible ? Solution : throw new CallException(Code.NoResult, Solution.Feasibility.Explanation);

    public void Enter()
    {
        if (Interlocked.Exchange(ref _isBusy, true))
        {
            throw new CallException(Code.Busy, "The solver is inside another call. Only h2fast_cancel may overlap one.");
        }
    }

    public void Leave() => Volatile.Write(ref _isBusy, false);

    public MatrixSource Read(CallerMatrix matrix) => new(matrix.Values, matrix.Rows, matrix.Columns, Layout);

    /// <summary>Drops what was derived from the plant, after one of its setters has succeeded.</summary>
    public void MarkChanged() => (_designPlant, _isSolved) = (null, false);

    public void SetStart(MatrixSource gain)
    {
        _solver.SetStart(gain);
        gain.CopyTo(_start);
        (_hasStart, _isSolved) = (true, false);
    }

    public void Reset()
    {
        _solver.Reset();
        (_hasStart, _isSolved) = (false, false);
    }

    public SolveSummary Solve(CallerMatrix gain)
    {
        CancellationToken cancellation = Volatile.Read(ref _cancellation).Token;
        gain.RequireShape(Plant.InputCount, Plant.StateCount);
        MatrixTarget target = new(gain.Values, gain.Rows, gain.Columns, Layout);
        Plant plant = DesignPlant;
        (_solution, _isSolved, _hasStart) = (null, false, false);
        SolveSummary summary = _solver.Solve(plant, target, cancellation);
        _isSolved = true;
        return summary;
    }

    public SolveSummary Solve(CallerMatrix gain, int starts)
    {
        CancellationToken cancellation = Volatile.Read(ref _cancellation).Token;
        gain.RequireShape(Plant.InputCount, Plant.StateCount);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(starts);
        (Plant plant, double[,]? start) = (DesignPlant, _hasStart ? _start : null);
        Reset();
        Solution best = H2.Solve(plant, _options with { Starts = starts }, start, cancellation);
        if (best.Feasibility.IsFeasible)
        {
            gain.CopyFrom(best.Gain, Layout);
            Adopt(best.Gain);
        }

        (_solution, _isSolved) = (best, true);
        return best.Summary;
    }

    public GainAnalysis Check(NativeMatrix gain) => H2.Check(DesignPlant, gain.Read("K", Layout), _options);

    public Certificate Certify() => FeasibleSolution.IsCertified
        ? FeasibleSolution.Certificate
        : H2.Certify(DesignPlant, FeasibleSolution.Gain, _options, Volatile.Read(ref _cancellation).Token);

    /// <summary>Safe during another call. Swapping the source first keeps the cancellation from reaching a later solve.</summary>
    public void Cancel() => Interlocked.Exchange(ref _cancellation, new()).Cancel();

    public void Dispose()
    {
        _solver.Dispose();
        _cancellation.Dispose();
    }

    /// <summary>
    /// Makes a gain the solver's previous answer, by a solve that stops at once. As a mere start it would be refused
    /// after the plant drifted past one of its active constraints; from an answer, the solver recovers.
    /// </summary>
    private void Adopt(double[,] gain)
    {
        _isAdopting = true;
        try
        {
            _solver.SetStart(gain);
            _solver.Solve(DesignPlant, _start, new CancellationToken(canceled: true));
        }
        finally
        {
            _isAdopting = false;
        }
    }

    private void Report(Iteration iteration)
    {
        NativeIteration native = new(iteration);
        if (!_isAdopting && _native.Progress(&native, _native.Context) != 0)
        {
            Cancel();
        }
    }
}
