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

    /// <summary>Kernels that are lent, with their threads and deadline, stay their owner's.</summary>
    public DensePath(int states, int inputs, SolverOptions options, Compute? lent = null)
    {
        _options = options;
        _isComputeLent = lent is not null;
        Compute = lent ?? new(options.Backend, options.VectorWidth, options.Threads, options.Profile);
        Memory = Compute.NewWorkspace();
        Plant = new(Memory, states, inputs);
    }

    public Compute Compute { get; }

    public Workspace Memory { get; }

    public LoadedPlant Plant { get; }

    public bool IsLarge => Plant.IsLarge;

    public DensePath Full => this;

    public IEnumerable<string> Notes => [];

    public FeasibleSet Set => _set ??= new(Compute, Memory, Plant);

    private LoopEquations Equations => field ??= new(Compute, Memory, Plant);

    private SolveDriver Driver => field ??= new(Compute, Memory, NewObjective(Memory), Set, _options);

    /// <summary>A path for questions alone. Of the options, only those for the kernels matter.</summary>
    public static DensePath For(PlantData plant, SolverOptions options, Compute? lent = null)
    {
        options.Validate();
        PlantData dense = plant.Dense("This");
        DensePath path = new(plant.States, plant.Inputs, options.ForQuestions, lent);
        path.Plant.Load(dense);
        return path;
    }

    /// <summary>A path for solves, once its size is known to fit. One that is kept takes its memory now.</summary>
    public static DensePath ForSolves(int states, int inputs, SolverOptions options, bool isKept)
    {
        Footprint.Check(states, inputs, options);
        Footprint footprint = Footprint.Of(states, inputs, options);
        bool reserves = isKept && (options.ReserveMemory ?? footprint.Most <= Footprint.ReservedByDefault);
        if (reserves)
        {
            MemoryBudget.Check(footprint.Most, "Reserving for any plant of this size", "Do without the reservation.");
        }

        DensePath path = new(states, inputs, options);
        SolveDriver driver = path.Driver;
        if (reserves)
        {
            driver.Reserve();
            path.Plant.Reserve();
            path.Equations.Reserve();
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

    public void Forget() => Driver.Forget();

    public SolveSummary Solve(PlantData plant, int scatter) => Driver.Solve(plant.Dense("Dense storage"), scatter);

    /// <summary>It finds no start unless only a start can decide.</summary>
    public FeasibilityVerdict Decide(PlantData plant)
    {
        if (Plant.Rules.DrainsByLeaks)
        {
            Set.Update(PlantParts.All);
            return new Verdicts(Compute, Set).Of();
        }

        Forget();
        Solve(plant, scatter: 0);
        return Verdict();
    }

    public FeasibilityVerdict Verdict() => Driver.Verdict();

    public Iteration[] History() => Driver.History();

    public void WriteGain(MatrixTarget target) => Plant.WriteGain(Driver.Gain, target);

    public PlantData Export() => Plant.Export();

    public DenseObjective NewObjective(Workspace memory) => new(Compute, memory, Equations);

    /// <summary>Checks an m×n argument and copies it, transposed.</summary>
    public Matrix Hold(Workspace memory, MatrixSource gain)
    {
        gain.Require("K", Plant.Inputs, Plant.States);
        Matrix held = Plant.NewGain(memory);
        gain.CopyTo(held, transpose: true);
        Plant.EnterUnits(held);
        return held;
    }

    public GainAnalysis Analyse(MatrixSource gain, SolveSummary? solved)
    {
        using Workspace memory = Compute.NewWorkspace();
        Matrix held = Hold(memory, gain);
        Set.Update(PlantParts.None);
        Set.FindCentre();
        return new GainJudge(Compute, memory, NewObjective(memory), Set).Analyse(held, solved?.Ending);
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
        DenseObjective objective = NewObjective(memory);
        objective.Evaluate(Hold(memory, gain), Accuracy.Exact);
        return objective.Cost;
    }

    public Certificate Certify(MatrixSource gain, BoundTarget target, SparseMatrix? g, SolverOptions options)
    {
        using Workspace memory = Compute.NewWorkspace();
        Set.Update(PlantParts.None);
        return new CertifiedBound(Compute, memory, NewObjective(memory), Equations, Set)
            .Find(Hold(memory, gain), target, g, options);
    }

    public double? LowerBound(MatrixSource stableGain)
    {
        using Workspace memory = Compute.NewWorkspace();
        return RiccatiBound.From(Compute, NewObjective(memory), Plant, Hold(memory, stableGain))?.Trusted;
    }

    public Complex[] Poles(MatrixSource gain)
    {
        using Workspace memory = Compute.NewWorkspace();
        Matrix loop = memory.Like(Plant.A);
        Plant.CloseLoop(Compute, Hold(memory, gain), loop);
        return LoopPoles.Of(Compute, loop);
    }

    /// <summary>X, in the caller's units; null when the closed loop is not stable.</summary>
    public double[,]? CostMatrix(MatrixSource gain)
    {
        using Workspace memory = Compute.NewWorkspace();
        DenseObjective objective = NewObjective(memory);
        if (!objective.Evaluate(Hold(memory, gain), Accuracy.Exact))
        {
            return null;
        }

        double[,] x = new double[Plant.States, Plant.States];
        for (int row = 0; row < Plant.States; row++)
        {
            for (int column = 0; column < Plant.States; column++)
            {
                x[row, column] = objective.X[column, row] * Plant.Scales[row] * Plant.Scales[column];
            }
        }

        return x;
    }

    public void Dispose()
    {
        _set?.Dispose();
        Memory.Dispose();
        if (!_isComputeLent)
        {
            Compute.Dispose();
        }
    }
}
