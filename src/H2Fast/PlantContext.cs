using System.Numerics;
using H2Fast.Analysis;
using H2Fast.Bounds;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast;

/// <summary>
/// Owns the one loaded copy of a plant, with its feasible set and its equations, and answers questions about any gain
/// from them. Only the façade holds it; the layers below are handed the parts that they use.
/// </summary>
internal sealed class PlantContext : IPlantContext
{
    private FeasibleSet? _set;
    private LoopEquations? _equations;

    public PlantContext(int states, int inputs, SolverOptions options)
    {
        Compute = new Compute(options.Backend, options.VectorWidth, options.Threads, options.Profile);
        Memory = Compute.NewWorkspace();
        Plant = new LoadedPlant(Memory, states, inputs);
    }

    public Compute Compute { get; }

    public Workspace Memory { get; }

    public LoadedPlant Plant { get; }

    public bool IsLarge => Plant.IsLarge;

    public FeasibleSet Set => _set ??= new(Compute, Memory, Plant);

    public LoopEquations Equations => _equations ??= new(Compute, Memory, Plant);

    /// <summary>For questions outside a solve. Of the options, only those for the kernels matter.</summary>
    public static PlantContext Load(Plant plant, SolverOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(plant);
        options ??= new SolverOptions();
        options.Validate();
        PlantData dense = plant.Data.Dense("This");
        PlantContext context = new(plant.StateCount, plant.InputCount, options with { Profile = false });
        context.Plant.Load(dense);
        return context;
    }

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

    public GainAnalysis Check(MatrixSource gain)
    {
        using Workspace memory = Compute.NewWorkspace();
        Matrix held = Hold(memory, gain);
        return NewJudge(memory).Analyse(held);
    }

    public void Analyse(Solution solution, SolverOptions options)
    {
        using Workspace memory = Compute.NewWorkspace();
        GainJudge judge = NewJudge(memory);
        GainAnalysis analysis = judge.Analyse(Hold(memory, solution.Gain));
        solution.Warnings = [.. solution.Warnings, .. judge.Warnings(analysis, solution, options.CostTolerance)];
        solution.SetAnalysis(analysis);
    }

    public double Cost(MatrixSource gain)
    {
        using Workspace memory = Compute.NewWorkspace();
        DenseObjective objective = NewObjective(memory);
        objective.Evaluate(Hold(memory, gain), Accuracy.Exact);
        return objective.Cost;
    }

    public double? LowerBound(MatrixSource stabilisingGain)
    {
        using Workspace memory = Compute.NewWorkspace();
        Matrix held = Hold(memory, stabilisingGain);
        return RiccatiBound.From(Compute, NewObjective(memory), Plant, held);
    }

    public Certificate Certify(MatrixSource gain, KnownAnswer? known, SparseMatrix? g, SolverOptions options)
    {
        double cost = known?.Summary.Cost ?? Cost(gain);
        if (!double.IsFinite(cost))
        {
            throw new ArgumentException("The gain does not make the closed loop stable.", nameof(gain));
        }

        using Workspace memory = Compute.NewWorkspace();
        Matrix held = Hold(memory, gain);
        double pole = known?.Pole ?? LoopPoles.Slowest(Compute, LoopOf(memory, held), Plant.IsContinuous);
        BoundTarget target =
            new(held, cost, Plant.IsContinuous ? -pole : -Math.Log(pole), known?.Summary.Iterations ?? 0);
        Set.Update(PlantParts.None);
        return new CertifiedBound(Compute, memory, NewObjective(memory), Equations, Set).Find(target, g, options);
    }

    public Complex[] Poles(MatrixSource gain)
    {
        using Workspace memory = Compute.NewWorkspace();
        return LoopPoles.Of(Compute, LoopOf(memory, Hold(memory, gain)));
    }

    public void Dispose()
    {
        _set?.Dispose();
        Compute.Dispose();
        Memory.Dispose();
    }

    private Matrix LoopOf(Workspace memory, in Matrix held)
    {
        Matrix loop = memory.Like(Plant.A);
        Plant.CloseLoop(Compute, held, loop);
        return loop;
    }

    private GainJudge NewJudge(Workspace memory)
    {
        Set.Update(PlantParts.None);
        Set.FindCentre();
        return new(Compute, memory, NewObjective(memory), Set);
    }
}
