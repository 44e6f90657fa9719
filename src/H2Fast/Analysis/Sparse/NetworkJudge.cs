using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Analysis;

/// <summary>
/// Analyses one gain of a network. Multipliers are fitted on a working set that holds the gain, and every block that
/// is not optimal at zero. In the rest, a multiplier would only say that a flow that is absent should stay so.
/// </summary>
internal sealed class NetworkJudge(Compute compute, Network network, SolverOptions options)
{
    // Blocks that could together gain less than this share of the cost would not show in the residuals.
    private const double Unpriced = 1e-7;

    // A gradient to 1e-7, and a rough block of Y, give the residuals and multipliers all the digits that are shown.
    private static readonly Accuracy Fitting = Accuracy.Rough(expectedChange: 1e-4);

    /// <param name="gain">K, in the network's units.</param>
    /// <param name="known">Its cost, if a solve has found it.</param>
    public GainAnalysis Analyse(SparseMatrix gain, CostFigure? known = null)
    {
        Judgement judgement;
        using (Workspace memory = compute.NewWorkspace())
        {
            NetworkLoop loop = new(compute, memory, network, gain);
            Judgement.RequireFinite(loop.F);
            judgement = new(
                network.A,
                loop.F,
                network.IsContinuous,
                known ?? CostOf(loop),
                LoopPoles.Slowest(compute, loop.Gramians.Loop.FactorsAt(0), loop.F, network.IsContinuous, network.Rate),
                NetworkViolation.Of(network, gain, loop.F));
        }

        return judgement.Conclude(compute, network.Plant.Names, () => Fit(gain, judgement.Cost));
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

    private CostFigure CostOf(NetworkLoop loop) => loop.Gramians.Factor()
        ? new NetworkCost(compute, loop, options.Seed).Find(options.ExactCost).Rounded()
        : new(double.PositiveInfinity, 0, IsEstimate: false);

    /// <summary>Null if no gain is feasible, or this one involves too many compartments.</summary>
    private ActiveConstraints? Fit(SparseMatrix gain, CostFigure cost)
    {
        WorkingSet workingSet = new(network);
        gain = workingSet.Cover(gain);
        for (bool isPriced = false; workingSet.Fits; isPriced = true)
        {
            using LocalProblem problem = new(compute, workingSet, options.Seed);
            Matrix local = problem.Local.Plant.NewGain(problem.Memory);
            problem.Local.FromNetwork(gain, local);
            problem.Set.Update(PlantParts.All);
            if (!problem.Set.HasFaces || !problem.Objective.Evaluate(local, Fitting))
            {
                break;
            }

            problem.Objective.Continue(cost);
            Pricing pricing = new(compute, workingSet);
            if (isPriced || pricing.Grow(problem.Objective.NetworkGradient, Unpriced * cost.Value) == 0)
            {
                problem.Set.FindCentre();
                int[] states = problem.Local.States;
                return new(compute, problem.Memory, problem.Set, problem.Objective, network.States, (input, column) =>
                    network.Lower(input, states[column]) == network.Upper(input, states[column]));
            }
        }

        return null;
    }
}
