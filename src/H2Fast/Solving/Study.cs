using System.Diagnostics;
using System.Numerics;
using H2Fast.Analysis;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Solving;

/// <summary>The work that follows a solve.</summary>
internal enum Phase
{
    Analysis,
    Bound,
}

/// <summary>
/// A solve and all that follows it, for every interface: advice, analysis, bounds and notes, on one loaded plant and
/// against one deadline. It also answers questions about any other gain.
/// </summary>
internal sealed partial class Study(PlantData plant, SolverOptions options, CancellationToken cancellation = default)
    : IDisposable
{
    private readonly SolverOptions _options = Validated(options);
    private readonly bool _isBorrowed;
    private Runner? _runner;
    private IPath? _path;

    /// <summary>For the last solve of a runner, which stays the caller's.</summary>
    public Study(Runner runner, SolverOptions options, CancellationToken cancellation = default)
        : this(runner.Solved, options, cancellation)
    {
        _runner = runner;
        _isBorrowed = true;
    }

    /// <summary>The timestamp from which the time limit counts.</summary>
    public long Began { get; init; } = Stopwatch.GetTimestamp();

    /// <summary>Warnings about the plant, if they have been found already.</summary>
    public IReadOnlyList<string>? Hints { get; init; }

    /// <summary>Whether each question takes long enough to be shown, and to be skipped at the deadline.</summary>
    public bool IsLarge => Path.IsLarge;

    /// <summary>Whether the plant is held as a network that is too large for its poles or cost matrix.</summary>
    public bool IsSparse => Path is NetworkPath && plant.States > Network.LargestDense;

    public bool IsOutOfTime => IsLarge && Path.Compute.Deadline.HasPassed;

    private IPath Path => _path ??= OpenPath();

    private DensePath Dense => Path.Full
        ?? throw new NotSupportedException("That needs n×n matrices, which only dense storage has.");

    private Advice Advice => new(plant, _options, Began, cancellation);

    /// <summary>Whether an exception says that work could not be done, and not that it was wrongly asked for.</summary>
    public static bool IsFailureOfWork(Exception error) => error is ArithmeticException or OutOfMemoryException;

    /// <summary>The gain and its cost, or why there is none. It is not yet analysed.</summary>
    public Solution Solve(double[,]? start, Action<Iteration>? progress)
    {
        if (plant.Goal is Goal goal)
        {
            Control.SteadyPoint.Validate(plant, goal);
        }

        SolverOptions watched = _options with { Progress = progress };
        if (watched.Starts > 1)
        {
            PlantData dense = Routing.RequireDense(plant, watched);
            watched = watched with { Storage = Storage.Dense };
            return Advised(new MultiStart(dense, watched, start, Began, cancellation).Run());
        }

        _runner = new(plant.States, plant.Inputs, watched);
        if (start is not null)
        {
            _runner.SetStart(start);
        }

        _runner.Run(plant, Began, scatter: 0, cancellation);
        return Describe();
    }

    /// <summary>The runner's last solve, likewise.</summary>
    public Solution Describe() => Advised(_runner!.Describe());

    /// <summary>The verdict alone, for options that allow no iteration.</summary>
    public FeasibilityVerdict Decide() => Path.Decide(plant);

    /// <summary>The same, with advice.</summary>
    public FeasibilityVerdict DecideAndAdvise() => Advice.Extend(Decide());

    /// <summary>
    /// Analyses a solution and bounds it, unless that is done. What the deadline or a failure leaves out is noted, and
    /// never costs the gain.
    /// </summary>
    /// <param name="solution">This plant's.</param>
    /// <param name="wantsBound">Whether to find the bounds now.</param>
    /// <param name="beginning">Is told as each phase begins.</param>
    public void Complete(Solution solution, bool wantsBound, Action<Phase>? beginning = null)
    {
        if (!solution.Summary.HasGain)
        {
            return;
        }

        solution.WhyNoBound = wantsBound ? Skips.OutOfTime : solution.WhyNoBound;
        if (!solution.IsAnalysed && !IsOutOfTime)
        {
            beginning?.Invoke(Phase.Analysis);
            solution.WhyNoAnalysis = Attempt(() => Analyse(solution));
        }

        bool isInterrupted = solution.Status is SolveStatus.Cancelled or SolveStatus.TimeLimit;
        if (wantsBound && !solution.IsCertified && !isInterrupted && !IsOutOfTime)
        {
            beginning?.Invoke(Phase.Bound);
            solution.WhyNoBound = !solution.IsAnalysed ? solution.WhyNoAnalysis : Attempt(() =>
                solution.SetCertificate(new(Certify(solution.Gain, solution.Analysis, solution.Summary.Iterations))));
        }
    }

    /// <summary>Leaves whatever a solution lacks to be worked out when it is read.</summary>
    public void Defer(Solution solution)
    {
        if (!solution.Summary.HasGain || (solution.IsAnalysed && solution.IsCertified))
        {
            return;
        }

        // The caller may change the plant or the gain before then.
        PlantData solved = plant.Copy();
        double[,] gain = (double[,])solution.Gain.Clone();
        SolverOptions later = _options with { Storage = solution.Summary.Storage };
        solution.SetAnalysis(new(() => Ask(study => study.Check(gain))));
        solution.SetCertificate(
            new(() => Ask(study => study.Certify(gain, solution.Analysis, solution.Summary.Iterations))));

        T Ask<T>(Func<Study, T> question)
        {
            using Study study = new(solved, later);
            return question(study);
        }
    }

    /// <summary>Asks a question that the deadline may cut short on a large plant, and then gives the default.</summary>
    public T? InTime<T>(Func<T> question)
    {
        try
        {
            using Deadline.Enforcement enforcement = Path.Compute.Deadline.Enforce(IsLarge);
            return IsOutOfTime ? default : question();
        }
        catch (WorkAbandonedException)
        {
            return default;
        }
    }

    /// <summary>Judges any gain's loop, without the work of finding the steady point.</summary>
    public GainAnalysis CheckLoop(MatrixSource gain) => WithFixedCost(Path.Analyse(gain, solved: null));

    /// <summary>Judges any gain, and how it meets the plant's goal.</summary>
    public GainAnalysis Check(MatrixSource gain)
    {
        GainAnalysis analysis = CheckLoop(gain);
        (analysis.Regulation, string? fault) = double.IsFinite(analysis.Cost) ? Goals.Regulate(plant, gain) : default;
        analysis.Remarks = fault is null ? analysis.Regulation?.Warnings ?? [] : [fault];
        return analysis;
    }

    /// <summary>J; infinite when the closed loop is not stable.</summary>
    public double Cost(MatrixSource gain) => Path.Cost(gain) + plant.MeanFixedCost;

    public Complex[] Poles(MatrixSource gain) => Dense.Poles(gain);

    public double[,]? CostMatrix(MatrixSource gain) => Dense.CostMatrix(gain);

    /// <summary>The bounds beside an analysed gain, with the work that a solve of so many iterations earns.</summary>
    public Certificate Certify(MatrixSource gain, GainAnalysis analysis, int iterations = 0)
    {
        if (!analysis.IsStable)
        {
            return new() { Limitation = "A bound is found from a gain that is stable, and this one may not be." };
        }

        double fixedCost = plant.MeanFixedCost;
        double? pole = plant.ScenarioCount > 1 ? analysis.WorstPole : null;
        pole ??= analysis.SpectralAbscissa ?? analysis.SpectralRadius;
        double decayRate = -(plant.IsContinuous ? pole ?? 0 : Math.Log(pole ?? 1));
        double[] costs = [.. plant.Scenarios.Select((own, index) => analysis.ScenarioCosts[index] - own.FixedCost)];
        Certificate found = Path.Certify(
            gain,
            new(analysis.Cost - fixedCost, decayRate, iterations) { ScenarioCosts = costs },
            plant,
            _options with { BoundProgress = bound => _options.BoundProgress?.Invoke(bound + fixedCost) });

        // A feasible gain that beats the bound disproves it.
        double highestCost = (analysis.Cost * (1 + Certificate.GlobalGap)) + analysis.CostError;
        if (analysis.IsSound && found.Bound + fixedCost > highestCost)
        {
            found = found with { Bound = null, Limitation = "No bound is proved: rounding spoilt the one found." };
        }

        found = plant.IsUncertain && analysis.IsSound ? WithPriceOfErrors(found, gain.ToArray()) : found;
        return (found with { Bound = found.Bound + fixedCost, LowerBound = found.LowerBound + fixedCost })
            .For(analysis.Cost, analysis.IsCostEstimated ? 0 : analysis.CostError, analysis.IsSound);
    }

    /// <summary>The same for a gain that is not analysed; null if the deadline or a failure came first.</summary>
    public Certificate? TryCertify(double[,] gain, int iterations)
    {
        Certificate? found = null;
        Attempt(() => found = Certify(gain, Check(gain), iterations));
        return found;
    }

    /// <summary>For a fixed gain J is linear in the weights, so each part is the cost with the others at 0.</summary>
    /// <param name="gain">A stable gain.</param>
    /// <param name="cost">Its cost.</param>
    /// <returns>Null if the deadline came first.</returns>
    public CostParts? Split(double[,] gain, double cost)
    {
        bool hasCross = Array.Exists(plant.Scenarios, scenario => scenario.N.ContainsAnyExcept(0.0));
        double? inputs = CostOfOneWeight(gain, ofStates: false);
        double? states = hasCross ? CostOfOneWeight(gain, ofStates: true) : cost - inputs;
        return states is double x && inputs is double u && double.IsFinite(x + u)
            ? new(Math.Max(x, 0), u, hasCross ? cost - x - u : 0)
            : null;
    }

    public void Dispose()
    {
        if (!_isBorrowed)
        {
            (_runner ?? (IDisposable?)_path)?.Dispose();
        }
    }

    private static SolverOptions Validated(SolverOptions options)
    {
        options.Validate();
        return options;
    }

    private Solution Advised(Solution solution)
    {
        solution.Feasibility = Advice.Extend(solution.Feasibility);
        solution = Goals.Apply(plant, Rounded(solution));
        solution.Warnings = [.. Hints ?? PlantHints.Find(plant), .. solution.Warnings];
        return solution;
    }

    private GainAnalysis WithFixedCost(GainAnalysis analysis)
    {
        analysis.Cost += plant.MeanFixedCost;
        analysis.ScenarioCosts = [.. analysis.ScenarioCosts.Zip(plant.Scenarios, (cost, own) => cost + own.FixedCost)];
        return analysis;
    }

    private Certificate WithPriceOfErrors(Certificate found, double[,] gain) => found with
    {
        CostliestErrors = InTime(() => Path.Full?.CostliestErrors(gain)) ?? [],
        NominalCost = IsOutOfTime ? null : Advice.CostWithoutErrors(),
    };

    private void Analyse(Solution solution)
    {
        SolveSummary own = solution.Summary with { Cost = solution.Cost - plant.MeanFixedCost };
        GainAnalysis analysis = WithFixedCost(Path.Analyse(solution.Gain, own));
        analysis.Regulation = solution.Regulation;
        List<string> notes = AnswerNotes.Of(solution, analysis, _options.CostTolerance);
        if (solution.Status == SolveStatus.Converged && analysis.IsSound && BesideNoControl(analysis) is string note)
        {
            notes.Add(note);
        }

        solution.Warnings = [.. solution.Warnings, .. notes];
        solution.SetAnalysis(new(analysis));
    }

    /// <summary>K = 0 is costed only where the answer may be no better: it is idle, or K = 0 is not allowed.</summary>
    private string? BesideNoControl(GainAnalysis analysis)
    {
        SparseMatrix none = SparseAlgebra.Zero(plant.Inputs, plant.States);
        Violation broken = Path.Violation(none);
        return !broken.IsWithinTolerance ? AnswerNotes.OfWorseThanNoControl(analysis, Cost(none), broken, plant.Names)
            : analysis.IsIdle && AnswerNotes.IsAsCheap(Cost(none), analysis) ? Advice.OfNoControl(analysis)
            : null;
    }

    /// <summary>Returns why the work is missing, if it is.</summary>
    private string Attempt(Action work)
    {
        try
        {
            InTime(() =>
            {
                work();
                return true;
            });
            return Skips.OutOfTime;
        }
        catch (Exception error) when (IsFailureOfWork(error))
        {
            return $"not computed: {error.Message.TrimEnd('.')}";
        }
    }

    private double? CostOfOneWeight(double[,] gain, bool ofStates)
    {
        if (IsOutOfTime)
        {
            return null;
        }

        PlantData data = plant.Copy();
        foreach (PlantData scenario in data.Scenarios)
        {
            Array.Clear(scenario.N);
            Array.Clear(ofStates ? scenario.R : scenario.Q);
            scenario.FixedCost = ofStates ? scenario.FixedCost : 0;
        }

        if (!ofStates && data.Sparse is SparseParts parts)
        {
            data.Sparse = parts with { Q = SquareForm.Of(SparseAlgebra.Zero(data.States, data.States)) };
        }

        SolverOptions alike = _options with { Storage = Path is NetworkPath ? Storage.Sparse : Storage.Dense };
        using Study part = new(data, alike, cancellation) { Began = Began };
        return part.InTime<double?>(() => part.Cost(gain));
    }

    /// <summary>The runner's own, except after several starts, whose runners have one thread and are gone.</summary>
    private IPath OpenPath()
    {
        SolverOptions asking = _options.ForQuestions;

        // One question of a small plant is quick on either path, and only the dense one answers them all.
        bool isLarge = plant.States > Network.LargestDense || asking.Storage == Storage.Sparse;
        IPath path = _runner?.Path
            ?? (_options.Starts == 1 && isLarge && Routing.ChooseNetwork(plant, asking) is WorkingSet network
                ? new NetworkPath(network, asking)
                : DensePath.For(plant, asking));
        path.Compute.Deadline.Begin(Began, _options.TimeLimit, cancellation);
        return path;
    }
}
