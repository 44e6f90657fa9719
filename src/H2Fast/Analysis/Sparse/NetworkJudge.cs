using H2Fast.Constraints;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>
/// Analyses one gain of a network. Multipliers are fitted on a working set that holds the gain, and every block that
/// is not optimal at zero. In the rest, a multiplier would only say that a flow that is absent should stay so.
/// A small network has those too.
/// </summary>
internal sealed class NetworkJudge(Compute compute, Network network, SolverOptions options)
{
    // Blocks that could together gain less than this share of the cost would not show in the residuals.
    private const double Unpriced = 1e-7;

    // With more inputs, finding the faces of every column would take longer than the solve.
    private const int MostInputsInFull = 256;

    // These give the residuals and multipliers all the digits that are shown.
    private const double GradientAccuracy = 1e-7, VarianceAccuracy = 1e-3;

    /// <param name="gain">K, in the network's units.</param>
    /// <param name="known">Its cost, if a solve has found it.</param>
    public GainAnalysis Analyse(SparseMatrix gain, CostFigure? known = null)
    {
        using Workspace memory = compute.NewWorkspace();
        NetworkLoop loop = new(compute, memory, network, gain);
        JudgedLoop.RequireFinite(loop.F);
        double? pole =
            LoopPoles.Slowest(compute, loop.Gramians.Loop.FactorsAt(0), loop.F, network.IsContinuous, network.Rate);
        CostFigure cost = CostOf(loop, known);
        LoopRules rules = new(network.IsContinuous, network.ConservedMass, network.Constrains, network.Rate);
        JudgedLoop judged = new(rules, network.A, network.Uncertainty, loop.F, cost.Value, pole);
        Judgement judgement = new([judged], cost, NetworkViolation.Of(network, gain, loop.F));
        return judgement.Conclude(compute, network.Plant.Names, () => Fit(memory, loop, cost.Value));
    }

    public Violation ViolationOf(SparseMatrix gain)
    {
        using Workspace memory = compute.NewWorkspace();
        return NetworkViolation.Of(network, gain, new NetworkLoop(compute, memory, network, gain).F);
    }

    /// <summary>J; infinite when the closed loop is not stable.</summary>
    public CostFigure CostOf(SparseMatrix gain)
    {
        using Workspace memory = compute.NewWorkspace();
        return CostOf(new NetworkLoop(compute, memory, network, gain));
    }

    /// <summary>It leaves the loop factored.</summary>
    private CostFigure CostOf(NetworkLoop loop, CostFigure? known = null) => loop.Gramians.Factor()
        ? known ?? new NetworkCost(compute, loop, options.Seed).Find(options.ExactCost).Rounded()
        : new(double.PositiveInfinity, 0, IsEstimate: false);

    /// <summary>Null if no gain is feasible, or this one involves too many compartments.</summary>
    private ActiveConstraints? Fit(Workspace memory, NetworkLoop loop, double cost)
    {
        NetworkSlopes slopes = new(compute, memory, loop);
        slopes.Find(GradientAccuracy);
        slopes.FindGradient(loop.Disturbance, GradientAccuracy);
        WorkingSet workingSet = new(network);
        SparseMatrix gain = workingSet.Cover(loop.Gain);
        if (network.IsSmall && network.Inputs <= MostInputsInFull)
        {
            workingSet.AddAll();
        }

        Pricing pricing = new(compute, workingSet);
        pricing.Price(slopes.Gradient);
        pricing.Grow(Unpriced * cost);
        if (!workingSet.Fits)
        {
            return null;
        }

        LocalPlant local = new(memory, workingSet);
        using FeasibleSet set = new(compute, memory, local.Family);
        set.Update(PlantParts.All);
        set.FindCentre();
        int[] states = local.States;
        return set.HasFaces
            ? new(compute, memory, set, OnWorkingSet(memory, loop, slopes, local, gain, cost), network.States, IsFixed)
            : null;

        bool IsFixed(int input, int column) =>
            network.Lower(input, states[column]) == network.Upper(input, states[column]);
    }

    private GainSlopes OnWorkingSet(
        Workspace memory, NetworkLoop loop, NetworkSlopes slopes, LocalPlant local, SparseMatrix gain, double cost)
    {
        Matrix held = local.Family.NewGain(memory), gradient = memory.Like(held), spread = memory.Like(held);
        Matrix occupancy = memory.Matrix(held.Rows, 1), weighted = memory.Like(held);
        local.FromNetwork(gain, held);
        local.SelectRows(slopes.Gradient, gradient);
        SparseMatrix unitVectors = SparseAlgebra.UnitVectors(network.States, local.States);
        QuadraticForms variances = new(loop.Disturbance, occupancy);
        loop.Gramians.Visit(variances, new(unitVectors), VarianceAccuracy, Gramian.Controllability);

        Matrix members = spread.Block(0, 0, local.States.Length, held.Columns);
        loop.Gramians.Multiply(
            Gramian.Controllability, loop.Disturbance, new(gain.Transposed()), members, VarianceAccuracy, local.States);
        compute.Multiply(weighted, held, slopes.S);
        return new(held, gradient, occupancy, slopes.S, cost)
        {
            UniformCost = network.DisturbsEverything ? 0 : new NetworkCost(compute, loop, options.Seed).GuessUniform(),
            CurvatureAlongGain = 2 * Entrywise.Dot(weighted, spread),
        };
    }
}
