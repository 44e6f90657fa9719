using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>Chooses the gain that a method begins from, makes it stable, and takes the objective there.</summary>
/// <remarks>Loops that are kept positive need the resolvent, and only the others need the search.</remarks>
internal sealed class Starter(
    Compute compute,
    Workspace memory,
    Family family,
    IObjective objective,
    FeasibleSet set,
    IResolvent resolvent,
    Func<StabilitySearch>? makeSearch)
{
    // A gain printed to six decimals, or relaxed by the paper's methods, is meant to lie on the boundary.
    private const double StartTolerance = 1e-6;

    // Where drawing the caller's gain inside makes it unstable, the margin shrinks by this factor, down to rounding.
    private const double MarginShrink = 1e-3, SmallestMargin = 1e-13;

    // A cost that is uncertain by this share comes from a pole within rounding of the edge.
    private const double DoubtfulError = 0.01;

    private StabilitySearch? _search;
    private bool _isOwnChoice;

    /// <summary>The start; after a failure, the gain that shows the obstacle.</summary>
    public Matrix Gain { get; } = memory.Like(objective.Gain);

    /// <summary>The caller's own start.</summary>
    public Matrix Requested { get; } = memory.Like(objective.Gain);

    /// <summary>Why the last start could not be made stable; null if it could.</summary>
    public Obstacle? Obstacle { get; private set; }

    private StabilitySearch Search => _search ??= makeSearch!();

    public void Reserve() => _search = Search;

    /// <summary>Keeps the objective's gain, which a warm start goes on from.</summary>
    public void Begin()
    {
        Obstacle = null;
        _isOwnChoice = false;
        Entrywise.Copy(objective.Gain, Gain);
    }

    public StartKind ChooseUsual()
    {
        objective.Forget();
        _isOwnChoice = true;
        set.WriteStart(Gain);
        return StartKind.Cold;
    }

    public StartKind ChooseAtRandom(int seed, int scatter)
    {
        objective.Forget();
        _isOwnChoice = true;
        SeededRandom random = new(seed, scatter);
        set.Scatter(ref random, Gain);
        return StartKind.Scattered;
    }

    /// <summary>Throws if a caller's start breaks a constraint by more than its digits explain.</summary>
    public static void RequireFeasible(Violation worst, Names names)
    {
        if (worst.Amount > StartTolerance)
        {
            throw new InvalidPlantException(
                "K0",
                $"The starting gain K0 is infeasible: {worst.Describe(names)}, and it breaks that by "
                + $"{Names.Number(worst.Shown)}. The feedback is u = −Kx, so check its sign, or leave it out and a "
                + "start will be found.");
        }
    }

    /// <exception cref="InvalidPlantException">It breaks a constraint.</exception>
    public StartKind ChooseRequested()
    {
        RequireFeasible(set.Violation(Requested), family.Names);
        ChooseNear(WarmStart.ColdMargin);
        return StartKind.Cold;
    }

    /// <summary>Draws the requested gain inside by a margin, wherever it is.</summary>
    public StartKind ChooseNear(double margin)
    {
        objective.Forget();
        set.MoveOntoFaces(Requested);
        DrawRequestInside(margin);
        return StartKind.Scattered;
    }

    /// <summary>Evaluates the chosen gain, or else a stable one near it. False if it had to take another.</summary>
    /// <param name="accuracy">That of the evaluation.</param>
    /// <param name="isRequested">Whether the gain is the caller's.</param>
    public bool Evaluate(Accuracy accuracy, bool isRequested)
    {
        if (objective.Evaluate(Gain, accuracy) && !(_isOwnChoice && IsDoubtful()))
        {
            return true;
        }

        if (family.Rules.DrainsByLeaks)
        {
            // Every gain inside the faces is stable, so this one only drains too slowly for double precision.
            Entrywise.Copy(set.Centre, Gain);
            objective.EvaluateStable(Gain, accuracy);
        }
        else if (!(isRequested && EvaluateNearerRequest(accuracy)) && (Obstacle = Stabilise(accuracy)) is null)
        {
            objective.Forget();
            if (!objective.Evaluate(Gain, accuracy))
            {
                GiveUp();
            }
        }

        return false;
    }

    /// <summary>For when the only gains found are within rounding of the edge of stability.</summary>
    public void GiveUp() => Obstacle = new(ObstacleKind.SearchFailed, family.Edge);

    /// <summary>
    /// Whether only rounding may have made the loop stable. Where leaks decide, they have ruled that out.
    /// </summary>
    private bool IsDoubtful() =>
        !family.Rules.DrainsByLeaks && objective.SettleCost(tolerance: 1) > DoubtfulError * objective.Scale;

    private void DrawRequestInside(double margin)
    {
        Entrywise.Copy(Requested, Gain);
        set.MoveInside(Gain, margin);
    }

    private bool EvaluateNearerRequest(Accuracy accuracy)
    {
        for (double margin = MarginShrink * WarmStart.ColdMargin; margin > SmallestMargin; margin *= MarginShrink)
        {
            DrawRequestInside(margin);
            if (objective.Evaluate(Gain, accuracy))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// This gives up at the deadline, with no gain. Only a small plant's policy iteration is so quick that it goes on.
    /// </summary>
    private Obstacle? Stabilise(Accuracy accuracy)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Stabilising);
        using Workspace.Scope scope = compute.Scratch.Enter();
        set.MoveInside(Gain, WarmStart.ColdMargin);
        try
        {
            using Deadline.Enforcement enforcement = compute.Deadline.Enforce(family.IsLarge);
            return family.Rules.KeepsPositive ? StabilisePositive(accuracy) : Search.Stabilise(Gain);
        }
        catch (WorkAbandonedException)
        {
            return new Obstacle(ObstacleKind.Interrupted, default);
        }
    }

    /// <summary>
    /// Policy iteration decides for one plant. With several, it can still show that one of them has no stable gain, and
    /// its gain for the slowest often serves them all. A plant that has joined is the likeliest, so it comes first.
    /// </summary>
    private Obstacle? StabilisePositive(Accuracy accuracy)
    {
        for (int member = family.Count - 1; member >= 0; member--)
        {
            using Workspace.Scope scope = compute.Scratch.Enter();
            using Deadline.Enforcement enforcement =
                family.IsLarge ? compute.Deadline.Enforce(true) : compute.Deadline.Suspend();
            if (new PolicyIteration(compute, set.Map, family[member], resolvent).Stabilise(Gain) is Obstacle obstacle)
            {
                return obstacle with { Member = member, IsOfSlowest = member >= family.ScenarioCount };
            }

            if (family.Count == 1 || objective.Evaluate(Gain, accuracy))
            {
                return null;
            }
        }

        set.MoveInside(Gain, WarmStart.ColdMargin);
        return Search.Stabilise(Gain);
    }
}
