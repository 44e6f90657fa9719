using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Bounds;

/// <summary>What a certificate needs to know of the answer that it is for.</summary>
/// <param name="Cost">Its J.</param>
/// <param name="DecayRate">How fast the slowest mode of its loop dies away.</param>
/// <param name="Iterations">How many the solve took, which sets the work to spend.</param>
internal readonly record struct BoundTarget(double Cost, double DecayRate, int Iterations)
{
    /// <summary>Whether the sparse path solved, and found the Riccati gain from which the proof begins.</summary>
    public bool IsFromNetwork { get; init; }

    /// <summary>Each scenario's own J.</summary>
    public IReadOnlyList<double> ScenarioCosts { get; init; } = [];
}

/// <summary>
/// A cost that no feasible gain beats. The Riccati cost is proved first. A loop that keeps the state non-negative must
/// then also obey rules along its path, and multipliers on those raise the bound.
/// </summary>
internal sealed class CertifiedBound(
    Compute compute, Workspace memory, DenseObjective objective, LoopEquations equations, FeasibleSet set)
{
    // The cost of what is left after this many time constants of the slowest mode is 1e-7 of it.
    private const double TimeConstants = 8;

    // Over more steps than this, rounding would swallow what the multipliers gain.
    private const double LongestHorizon = 1e10;

    // An iteration of a solve takes as long as this many n×n products, and a column's block this many times m³.
    // A large loop's powers are held sparse or thin, which saves most of the products.
    private const double ProductsPerIteration = 45, ProductsWhenLarge = 16, BlockWork = 6;

    // A few milliseconds; and the iterations that count, since a solve that is cut short or crawls is no measure.
    private const double LeastWork = 2e8;
    private const int FewestIterations = 8, MostIterations = 30;

    // After a sparse solve the bound is most of the time. This share still pays for the first blocks, which gain most.
    private const double NetworkShare = 0.5;

    private readonly LoadedPlant _plant = equations.Plant;

    /// <param name="gain">The answer, which is stable.</param>
    /// <param name="target">What is known of it.</param>
    /// <param name="g">G in the caller's units, where it is known.</param>
    /// <param name="options">The effort, and whom to tell of progress.</param>
    public Certificate Find(in Matrix gain, BoundTarget target, SparseMatrix? g, SolverOptions options)
    {
        RiccatiBound? unconstrained = RiccatiBound.From(compute, objective, _plant, gain, isNear: target.IsFromNetwork);
        if (unconstrained is null)
        {
            return new() { Limitation = "The problem without constraints has no stable optimum." };
        }

        // No cost is negative, which is proof enough for a gain that costs nothing.
        (double? bound, string? limitation) = Prove() is Dissipation dissipation
            ? Raise(dissipation, target, g, options)
            : target.Cost == 0 ? (0, null)
            : ((double?)null, "No bound is proved: some input or mode costs nothing, or too little for the precision.");
        return new() { Bound = bound < 0 ? 0 : bound, LowerBound = unconstrained.Trusted, Limitation = limitation };
    }

    private Dissipation? Prove()
    {
        // A large plant's Riccati gain comes from rough steps.
        bool isExact = objective.Accuracy.IsExact || objective.Evaluate(objective.Gain, Accuracy.Exact);
        return isExact ? Dissipation.Prove(compute, memory, objective, equations) : null;
    }

    private (double Bound, string? Limitation) Raise(
        Dissipation riccati, BoundTarget target, SparseMatrix? g, SolverOptions options)
    {
        if (!_plant.Rules.KeepsPositive || !set.HasFaces)
        {
            string cause = set.HasFaces ? "States may go negative" : "No gain keeps the constraints";
            cause = _plant.Rules.IsUnconstrained ? "Each scenario is bounded by itself" : cause;
            bool isExact = _plant.Rules.IsUnconstrained && set.Map.ScenarioCount == 1;
            return (riccati.Cost, isExact ? null : $"{cause}, so this is only the Riccati cost.");
        }

        Matrix sources = Sources.Of(compute, memory, _plant, g);
        DualAscent ascent = new(compute, _plant, riccati, sources, target.Cost)
        {
            Work = options.Bound == BoundEffort.Tight ? double.PositiveInfinity : WorkFor(target),
            Progress = options.BoundProgress,
        };
        if (ascent.IsClosed || sources.Columns == 0)
        {
            const string MixedSigns = "Each column of G has both signs, so this is only the Riccati cost.";
            return (riccati.Cost, ascent.IsClosed ? null : MixedSigns);
        }

        try
        {
            Ascend(ascent, riccati, target);
        }
        catch (WorkAbandonedException)
        {
            // Every stage that finished gave a true bound.
        }

        return (ascent.Bound, ascent.HasBegun ? null : WhyNotBegun(options));
    }

    private void Ascend(DualAscent ascent, Dissipation riccati, BoundTarget target)
    {
        // A delay line has no slow pole, but takes a step for each compartment.
        double steps = TimeConstants / (target.DecayRate * RuleDynamics.StepOf(compute, _plant, riccati));
        double horizon = (steps is >= 0 and < LongestHorizon ? steps : LongestHorizon) + _plant.States;
        PathRules rules = new(set.Map);
        if (ascent.Affords(rules.Count, new(1, horizon), besides: rules.Work))
        {
            ascent.Work -= rules.Work;
            ascent.Run(rules.Find(compute), horizon);
        }
    }

    private string WhyNotBegun(SolverOptions options) =>
        compute.Deadline.HasPassed ? "The deadline came first, so this is only the Riccati cost."
        : options.Bound == BoundEffort.Tight
            ? "The constraints give no rules that fit in 1 GB, so this is only the Riccati cost."
        : "More than the Riccati cost would take longer than the solve. A tight bound goes on.";

    private double WorkFor(BoundTarget target)
    {
        double n = _plant.States, m = _plant.Inputs;
        double products = _plant.IsLarge ? ProductsWhenLarge : ProductsPerIteration;
        double iteration = (products * 2 * n * n * n) + (BlockWork * n * m * m * m);
        int iterations = Math.Clamp(target.Iterations, FewestIterations, MostIterations);
        return Math.Max(LeastWork, (target.IsFromNetwork ? NetworkShare : 1) * iterations * iteration);
    }
}
