using System.Numerics;
using H2Fast.Analysis;
using H2Fast.Bounds;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Methods;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Solving;

/// <summary>
/// Works with X and Y in full. It owns the one loaded copy of a plant, and makes each other part when that is first
/// needed. A question has an objective of its own, so a warm start is left as it was.
/// </summary>
internal sealed class DensePath : IPath
{
    private readonly SolverOptions _options;
    private readonly bool _isComputeLent;
    private FeasibleSet? _set;
    private FamilyEquations? _equations;

    // For a solver that reserves its memory, until it has done so for the plants that may join an uncertain one.
    private double? _scratchToReserve;

    /// <summary>Kernels that are lent, with their threads and deadline, stay their owner's.</summary>
    public DensePath(int states, int inputs, int scenarios, SolverOptions options, Compute? lent = null)
    {
        _options = options;
        _isComputeLent = lent is not null;
        Compute = lent ?? new(options.Backend, options.VectorWidth, options.Threads, options.Profile);
        Memory = Compute.NewWorkspace();
        Family = new(Memory, states, inputs, scenarios);
    }

    public Compute Compute { get; }

    public Workspace Memory { get; }

    public Family Family { get; }

    public bool IsLarge => Family.IsLarge;

    public DensePath Full => this;

    public IEnumerable<string> Notes => [];

    public FeasibleSet Set => _set ??= new(Compute, Memory, Family);

    private FamilyEquations Equations => _equations ??= new(Compute, Memory, Family);

    private FamilyObjective Objective => field ??= NewObjective(Memory);

    private SolveDriver Driver => field ??= new(Compute, Memory, Family, Objective, Set, _options);

    /// <summary>A path for questions alone. Of the options, only those for the kernels matter.</summary>
    public static DensePath For(PlantData plant, SolverOptions options, Compute? lent = null)
    {
        options.Validate();
        PlantData dense = plant.Dense("This");
        DensePath path = new(plant.States, plant.Inputs, plant.ScenarioCount, options.ForQuestions, lent);
        try
        {
            path.Family.Load(dense);
            return path;
        }
        catch
        {
            path.Dispose();
            throw;
        }
    }

    /// <summary>A path for solves, once its size is known to fit. One that is kept takes its memory now.</summary>
    public static DensePath ForSolves(int states, int inputs, SolverOptions options, bool isKept, int scenarios = 1)
    {
        Footprint.Check(states, inputs, options, scenarios);
        Footprint footprint = Footprint.Of(states, inputs, options) with { Scenarios = scenarios };
        bool reserves = isKept && (options.ReserveMemory ?? footprint.Most <= Footprint.ReservedByDefault);
        if (reserves)
        {
            MemoryBudget.Check(footprint.Most, "Reserving for any plant of this size", "Do without the reservation.");
        }

        DensePath path = new(states, inputs, scenarios, options);
        SolveDriver driver = path.Driver;
        if (reserves)
        {
            driver.Reserve();
            path._scratchToReserve = footprint.Scratch;
            path.ReservePlants(0, scenarios);
            path.Set.Reserve();
            path.Compute.Reserve(footprint.Scratch, footprint.WorkerScratch, footprint.LargestJob);
        }

        if (isKept)
        {
            path.Compute.Ledger.ReportToCollector();
        }

        return path;
    }

    public void Request(MatrixSource start) => Driver.Request(start);

    /// <summary>The start that the next solve would take, for another path to take instead; or null.</summary>
    public SparseMatrix? PendingRequest() =>
        Driver.PendingRequest is Matrix request ? SparseAlgebra.Of(request).Transposed() : null;

    public void Forget() => Driver.Forget();

    public SolveSummary Solve(PlantData plant, int scatter)
    {
        if (_scratchToReserve is not null && plant.IsUncertain)
        {
            ReservePlants(Family.ScenarioCount, Family.Capacity);
            _scratchToReserve = null;
        }

        return Driver.Solve(plant.Dense("Dense storage"), scatter);
    }

    /// <summary>It finds no start unless only a start can decide.</summary>
    public FeasibilityVerdict Decide(PlantData plant)
    {
        if (Family.Rules.DrainsByLeaks)
        {
            Set.Update(PlantParts.All);
            return new Verdicts(Compute, Family, Set).Of();
        }

        Forget();
        Solve(plant, scatter: 0);
        return Verdict();
    }

    public FeasibilityVerdict Verdict() => Driver.Verdict();

    public Iteration[] History() => Driver.History();

    public void WriteGain(MatrixTarget target) => Family.WriteGain(Driver.Gain, target);

    public PlantData Export() => Family.Export();

    public FamilyObjective NewObjective(Workspace memory) => new(Compute, memory, Equations);

    /// <summary>Checks an m×n argument and copies it, transposed.</summary>
    public Matrix Hold(Workspace memory, MatrixSource gain)
    {
        gain.Require("K", Family.Inputs, Family.States);
        Matrix held = Family.NewGain(memory);
        gain.CopyTo(held, transpose: true);
        Family.EnterUnits(held);
        return held;
    }

    public GainAnalysis Analyse(MatrixSource gain, SolveSummary? solved)
    {
        using Workspace memory = Compute.NewWorkspace();
        Matrix held = Hold(memory, gain);
        Set.Update(PlantParts.None);
        Set.FindCentre();
        return new GainJudge(Compute, memory, Family, NewObjective(memory), Set).Analyse(held, solved?.Ending);
    }

    public Violation Violation(MatrixSource gain)
    {
        using Workspace memory = Compute.NewWorkspace();
        Set.Update(PlantParts.None);
        return Set.Violation(Hold(memory, gain));
    }

    public double Cost(MatrixSource gain)
    {
        using Workspace memory = Compute.NewWorkspace();
        FamilyObjective objective = NewObjective(memory);
        objective.Evaluate(Hold(memory, gain), Accuracy.Exact);
        return objective.MeanCost;
    }

    /// <summary>
    /// J with its error; null unless every plant is stable by a margin that needs no analysis to show.
    /// </summary>
    public CostFigure? CostWithMargin(MatrixSource gain)
    {
        using Workspace memory = Compute.NewWorkspace();
        FamilyObjective objective = NewObjective(memory);
        Matrix held = Hold(memory, gain);
        if (!objective.Evaluate(held, Accuracy.Exact) || objective.IsMarginal)
        {
            return null;
        }

        double error = objective.SettleCost(CostErrors.UsualTolerance);
        bool isSteady = Array.TrueForAll(Family.Scenarios.ToArray(), plant => !plant.Uncertainty.IsAny
            || new DenseUncertainLoop(Compute, plant.States).Test(plant, held) == Steadiness.Stable);
        return isSteady ? new(objective.MeanCost, error, IsEstimate: false) : null;
    }

    /// <summary>No gain beats any scenario's own bound under the rules of them all, so none beats their mean.</summary>
    public Certificate Certify(MatrixSource gain, BoundTarget target, PlantData plant, SolverOptions options)
    {
        Set.Update(PlantParts.None);
        options = Family.ScenarioCount == 1 ? options : options with { BoundProgress = null };
        Certificate mean = new() { Bound = 0, LowerBound = 0 };
        foreach ((int scenario, PlantData data) in plant.Scenarios.Index().Where(found => found.Item.Weight > 0))
        {
            using Workspace memory = Compute.NewWorkspace();
            BoundTarget own = target with { Cost = target.ScenarioCosts[scenario] };
            CertifiedBound bound = new(Compute, memory, OwnObjective(memory, scenario), Equations[scenario], Set);
            Certificate found = bound.Find(Hold(memory, gain), own, data.KnownG(), options);
            mean = new()
            {
                Bound = mean.Bound + (Family.ShareOfMean(scenario) * found.Bound),
                LowerBound = mean.LowerBound + (Family.ShareOfMean(scenario) * found.LowerBound),
                Limitation = found.Bound is null ? found.Limitation : mean.Limitation ?? found.Limitation,
            };
        }

        return mean;
    }

    public double? LowerBound(MatrixSource stableGain)
    {
        double? mean = 0;
        foreach (LoadedPlant plant in Family.Scenarios)
        {
            using Workspace memory = Compute.NewWorkspace();
            DenseObjective objective = OwnObjective(memory, plant.Scenario);
            mean += Family.ShareOfMean(plant.Scenario)
                * RiccatiBound.From(Compute, objective, plant, Hold(memory, stableGain))?.Trusted;
        }

        return mean;
    }

    /// <summary>The errors that move a stable gain's cost most.</summary>
    public FlowError[] CostliestErrors(MatrixSource gain)
    {
        using Workspace memory = Compute.NewWorkspace();
        FamilyObjective objective = NewObjective(memory);
        return objective.Evaluate(Hold(memory, gain), Accuracy.Exact)
            ? ErrorCosts.Of(Compute, memory, Family, objective)
            : [];
    }

    /// <summary>Those of the first scenario.</summary>
    public Complex[] Poles(MatrixSource gain)
    {
        using Workspace memory = Compute.NewWorkspace();
        Matrix loop = memory.Like(Family[0].A);
        Family[0].CloseLoop(Compute, Hold(memory, gain), loop);
        return LoopPoles.Of(Compute, loop);
    }

    /// <summary>The first scenario's X, in the caller's units; null when the closed loop is not stable.</summary>
    public double[,]? CostMatrix(MatrixSource gain)
    {
        using Workspace memory = Compute.NewWorkspace();
        DenseObjective objective = OwnObjective(memory, scenario: 0);
        if (!objective.Evaluate(Hold(memory, gain), Accuracy.Exact))
        {
            return null;
        }

        double[,] x = new double[Family.States, Family.States];
        for (int row = 0; row < Family.States; row++)
        {
            for (int column = 0; column < Family.States; column++)
            {
                x[row, column] = objective.X[column, row] * Family.Scales[row] * Family.Scales[column];
            }
        }

        return x;
    }

    public void Dispose()
    {
        _set?.Dispose();
        _equations?.Dispose();
        Memory.Dispose();
        if (!_isComputeLent)
        {
            Compute.Dispose();
        }
    }

    private DenseObjective OwnObjective(Workspace memory, int scenario) => new(memory, Equations[scenario]);

    private void ReservePlants(int first, int end)
    {
        for (int index = first; index < end; index++)
        {
            Equations.Reserve(index, _scratchToReserve!.Value);
            _ = Objective[index];
        }
    }
}
