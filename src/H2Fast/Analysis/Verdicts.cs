using System.Globalization;
using System.Numerics;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Analysis;

/// <summary>Puts into words whether any gain will do, and if not, what fails and by how much.</summary>
internal readonly struct Verdicts(Compute compute, Family family, FeasibleSet set)
{
    private const int MostColumnsExplained = 3, MostConstraintsListed = 4;

    // A class has the obstacle's pole if its own is within this share of the plant's rate.
    private const double SamePole = 1e-6;

    private Names Names => family.Names;

    private string Gain => family.Rules.HasLimits ? "gain within the pattern and bounds" : "gain";

    /// <summary>An undecided set counts as feasible, since a solve stops in presolve only with a usable gain.</summary>
    /// <param name="obstacle">What kept a start from being made stable, if anything did.</param>
    /// <param name="gain">The gain that shows the obstacle.</param>
    public FeasibilityVerdict Of(Obstacle? obstacle = null, in Matrix gain = default)
    {
        if (set.IsDecided && !set.HasFaces)
        {
            return OfUnfixable([]);
        }

        return obstacle is Obstacle found
            ? OfObstacle(found, found.IsProof ? HoldersOf(found, gain) : [])
            : OfTrapped(set.Trapped);
    }

    /// <summary>The verdict on a set that has faces, given the compartments that no gain can drain.</summary>
    public FeasibilityVerdict OfTrapped(int[] trapped)
    {
        string subject = trapped.Length == 1 ? "its column" : "their columns";
        string kind = family.Rules.Set switch
        {
            ConstraintSet.Compartmental => "compartmental and ",
            ConstraintSet.Positive => "positive and ",
            _ => "",
        };
        string plants = Among(set.TrappedScenario, family.IsUncertain ? "at the least flows" : null);
        return trapped.Length > 0
            ? NeverDrains(trapped, plants, $"{subject} of A − BK must keep all the mass there")
            : new([], [], $"Some {Gain} makes the closed loop {kind}stable.");
    }

    /// <summary>The verdict on a set with no faces, given any unfixable columns in the rest of its network.</summary>
    public FeasibilityVerdict OfUnfixable(IEnumerable<int> others)
    {
        List<int> own = [];
        List<string> details = [];
        for (int column = 0; column < family.States; column++)
        {
            if (set.Faces.IsUnfixable[column])
            {
                own.Add(Names.InWhole(column));
                details.AddRange(own.Count <= MostColumnsExplained ? ExplainColumn(column) : []);
            }
        }

        int[] unfixable = [.. own.Union(others).Order()];
        string fault =
            family.Rules.Set == ConstraintSet.Positive ? "have a negative flow" : "have a negative flow or create mass";
        string subject = Names.Whole.Compartments(unfixable);
        string headline = $"No solution exists: {subject} must {fault}, whatever the {Gain}.";
        return new([], unfixable, string.Join(' ', [headline, .. details]));
    }

    /// <summary>The verdict where no start is stable, given the compartments that hold the obstacle's pole.</summary>
    public FeasibilityVerdict OfObstacle(Obstacle obstacle, int[] holders)
    {
        string pole = Pole(obstacle.Pole);
        string edge = family.IsContinuous ? "a real part below 0" : "a modulus below 1";
        if (!obstacle.IsProof)
        {
            string cause = obstacle.Kind == ObstacleKind.Interrupted
                ? "before the time limit or cancellation."
                : $"though one may exist: the search brought the slowest pole only to {pole}, and it needs {edge}. "
                    + "Give a stabilising K0, try more starts, or loosen the pattern and bounds.";
            return new([], [], $"No stable gain was found, {cause}") { IsDecided = false };
        }

        string reason = obstacle.Kind == ObstacleKind.LeastPole
            ? $"while no flow is negative, the slowest pole is at least {pole}"
            : $"no feedback reaches the pole at {pole}";
        string plants = Among(family[obstacle.Member].Scenario, obstacle.IsOfSlowest ? "in the slowest plant" : null);
        return NeverDrains(holders, plants, $"{reason}, and it needs {edge}");
    }

    private static string Pole(Complex pole)
    {
        // Three digits would show a slowly growing loop as exactly 1.
        string real = pole.Real.ToString("G7", CultureInfo.InvariantCulture);
        return pole.Imaginary == 0 ? real : $"{real} ± {Names.Number(Math.Abs(pole.Imaginary))}i";
    }

    private string[] ExplainColumn(int column)
    {
        SlackMap map = set.Map;
        if (map.WorstConstant(column) is { Amount: > 0 } constant)
        {
            double amount = constant.Amount * map.UnitOf(constant.Kind, constant.Row, column);
            string breach = Breach(constant.Kind, constant.Row, column, constant.Scenario, Names.Number(amount));
            return [$"{breach}, and no input changes that."];
        }

        using Workspace.Scope scope = compute.Scratch.Enter();
        List<ConflictTerm> terms = [];
        double shortfall = -new ColumnFace(compute.Scratch, map).FindConflict(column, terms);

        // The bounds on K are kept, so the shortfall is shared among the loop's own constraints.
        List<int> ofLoop = [];
        List<string> all = [];
        double weight = 0;
        foreach (ConflictTerm term in terms)
        {
            SlackRow row = map.Rows[term.Row];
            all.Add(Names.Constraint(row.Kind, row.Index, column, map.ScenarioOf(term.Row, column)));
            if (SlackMap.IsOfLoop(row.Kind))
            {
                ofLoop.Add(term.Row);
                weight += term.Weight * row.Scale / map.UnitOf(row.Kind, row.Index, column);
            }
        }

        string least = $"at least {Names.Number(shortfall / weight)}";
        string list = string.Join("; ", all.Take(MostConstraintsListed))
            + (all.Count > MostConstraintsListed ? "; and more" : "");
        return ofLoop switch
        {
            [] => [],
            [int only] =>
                [$"{Breach(map.Rows[only].Kind, map.Rows[only].Index, column, map.ScenarioOf(only, column), least)}."],
            _ => [$"In column {Number(column)} of A − BK, one of these must be broken by {least}: {list}."],
        };
    }

    private int Number(int state) => Names.InWhole(state) + 1;

    /// <summary>" in scenario 2, at the least flows that the uncertainty allows", as far as those apply.</summary>
    private string Among(int scenario, string? extreme) =>
        Names.In(scenario) + (extreme is null ? "" : $", {extreme} that the uncertainty allows");

    private string Breach(ConstraintKind kind, int row, int column, int scenario, string amount)
    {
        bool isFlow = kind == ConstraintKind.Flow;
        string extreme = isFlow ? $"with {Names.Flow(row, column)} at the least" : "at the least leak";
        string breach = isFlow
            ? $"Entry ({Number(row)}, {Number(column)}) of A − BK is below zero by {amount}"
            : $"Column {Number(column)} of A − BK sums to {amount} more than {family.Edge}";
        return breach + Among(scenario, family[scenario].Uncertainty.IsAny ? extreme : null);
    }

    private FeasibilityVerdict NeverDrains(int[] trapped, string plants, string reason)
    {
        string fault = $"{Names.Whole.Compartments(trapped)} can never drain{plants}, whatever the {Gain}";
        return new(trapped, [], $"No solution exists: {fault}: {reason}.");
    }

    /// <summary>
    /// The classes that have the pole; in a positive loop, also the compartments that must feed them.
    /// </summary>
    private int[] HoldersOf(Obstacle obstacle, in Matrix gain)
    {
        Complex pole = obstacle.Pole;
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix loop = compute.Scratch.Like(family[0].A);
        family[obstacle.Member].CloseLoop(compute, gain, loop);
        set.Map.RemoveRounding(loop);
        List<(int[] Members, double Distance)> classes =
        [
            .. from found in LoopPoles.ByClass(compute, loop)
               select (found.Members, found.Poles.Min(other => (other - pole).Magnitude)),
        ];
        double near = classes.Min(found => found.Distance) + (SamePole * set.Map.Scale);
        List<int> holders = [.. classes.Where(found => found.Distance <= near).SelectMany(found => found.Members)];
        HashSet<int> seen = [.. holders];
        for (int next = 0; obstacle.Kind == ObstacleKind.LeastPole && next < holders.Count; next++)
        {
            for (int source = 0; source < family.States; source++)
            {
                if (loop[holders[next], source] > 0 && seen.Add(source))
                {
                    holders.Add(source);
                }
            }
        }

        return [.. holders.Order()];
    }
}
