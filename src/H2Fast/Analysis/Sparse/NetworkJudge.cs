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
        Violation worst, balanced;
        CostFigure cost;
        double? pole;
        using (Workspace memory = compute.NewWorkspace())
        {
            NetworkLoop loop = new(compute, memory, network, gain);
            if (!double.IsFinite(Entrywise.Dot(loop.F.Values, loop.F.Values)))
            {
                throw GainJudge.LoopOverflows();
            }

            worst = new NetworkViolation(network, inCallersUnits: true).Of(gain, loop.F);
            balanced = new NetworkViolation(network, inCallersUnits: false).Of(gain, loop.F);
            cost = known ?? CostOf(loop);
            pole = SlowestPole(loop);
        }

        (KktResiduals Residuals, List<ActiveConstraint> Active)? fit = double.IsFinite(cost.Value)
            ? Fit(gain, cost)
            : null;
        return new GainAnalysis(network.States)
        {
            Cost = cost.Value,
            CostError = cost.Error,
            IsCostEstimated = cost.IsEstimate,
            SpectralRadius = network.IsContinuous ? null : pole,
            SpectralAbscissa = network.IsContinuous ? pole : null,
            Violation = worst.Amount,
            WorstConstraint = balanced.Amount > GainAnalysis.FeasibilityTolerance
                ? balanced.Describe(network.Plant.Names)
                : null,
            Kkt = fit?.Residuals,
            ActiveConstraints = fit?.Active ?? [],
        };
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

    /// <summary>Null for a loop with negative flows, whose poles would need an n×n matrix.</summary>
    private double? SlowestPole(NetworkLoop loop)
    {
        double allowed = -GainAnalysis.FeasibilityTolerance * network.Rate;
        if (loop.F.Entries().Any(entry => entry.Value < allowed && network.Constrains(entry.Row, entry.Column)))
        {
            return null;
        }

        double[] flows = [.. loop.F.Entries().Select(WithoutRounding)];
        return NetworkPole.Find(compute, loop.Gramians.Loop.FactorsAt(0), loop.F.With(flows), network.Edge);

        double WithoutRounding(SparseEntry entry) =>
            network.Constrains(entry.Row, entry.Column) ? Math.Max(entry.Value, 0) : entry.Value;
    }

    /// <summary>Null if no gain is feasible, or this one involves too many compartments.</summary>
    private (KktResiduals, List<ActiveConstraint>)? Fit(SparseMatrix gain, CostFigure cost)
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
                (KktResiduals residuals, List<ActiveConstraint> active) =
                    ActiveConstraints.Fit(compute, problem.Memory, problem.Set, problem.Objective);
                return (residuals, [.. InNetwork(active, problem.Local.States)]);
            }
        }

        return null;
    }

    /// <summary>
    /// Numbers the constraints as the network does, and leaves out those that only the working set has.
    /// </summary>
    private IEnumerable<ActiveConstraint> InNetwork(List<ActiveConstraint> active, int[] states) =>
        from constraint in active
        where constraint.Column < states.Length
        let column = states[constraint.Column]
        let row = constraint.Kind switch
        {
            ConstraintKind.Flow => states[constraint.Row],
            ConstraintKind.Mass => network.States,
            _ => constraint.Row,
        }
        where constraint.Kind != ConstraintKind.FixedEntry || network.Lower(row, column) == network.Upper(row, column)
        select constraint with { Row = row, Column = column };
}
