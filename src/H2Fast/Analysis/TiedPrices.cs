using H2Fast.Constraints;
using H2Fast.LinearAlgebra;

namespace H2Fast.Analysis;

/// <summary>An active constraint aᵀk + b ≥ 0 on one column of K.</summary>
/// <param name="Kind">What it limits.</param>
/// <param name="Index">Its row of A − BK or of K.</param>
/// <param name="Normal">a.</param>
/// <param name="Multiplier">One λ with which all of them balance the gradient: ∇J = Σλa.</param>
/// <param name="Unit">How much b rises when it is relaxed by one of the caller's units.</param>
internal sealed record Force(ConstraintKind Kind, int Index, SlackTerm[] Normal, double Multiplier, double Unit)
{
    /// <summary>The one whose loop it limits.</summary>
    public int Scenario { get; init; }
}

/// <summary>Constraints that save this much for each unit by which they are all relaxed.</summary>
internal sealed record TiedGroup(Force[] Members, double Price);

/// <summary>
/// Where active normals depend on each other, many multipliers balance the gradient, and relaxing a set of constraints
/// saves only the least that their multipliers can sum to. A linear program finds the least total. In its last
/// dictionary, a multiplier that another could lower is tied to that one, and any other is a price by itself.
/// </summary>
internal sealed class TiedPrices(Compute compute, int inputs)
{
    // Far above the rounding of a few pivots, and far below any multiplier's own accuracy.
    private const double Unmoved = 1e-9;

    private readonly int[] _linkedInputs = new int[inputs];

    /// <param name="forces">All that are active in one column.</param>
    /// <param name="negligible">The size of a multiplier that counts as zero.</param>
    public IEnumerable<TiedGroup> Of(List<Force> forces, double negligible)
    {
        // Constraints that share no input cannot be tied, and most share none.
        Separate(_linkedInputs);
        foreach (Force force in forces)
        {
            Array.ForEach(force.Normal, term => Join(_linkedInputs, force.Normal[0].Input, term.Input));
        }

        return forces
            .GroupBy(force => Root(_linkedInputs, force.Normal[0].Input))
            .Where(linked => linked.Any(force => force.Multiplier > negligible))
            .SelectMany(linked => Price([.. linked], negligible));
    }

    private static void Separate(int[] parents)
    {
        for (int item = 0; item < parents.Length; item++)
        {
            parents[item] = item;
        }
    }

    private static void Join(int[] parents, int first, int second) =>
        parents[Root(parents, second)] = Root(parents, first);

    private static int Root(int[] parents, int item)
    {
        while (parents[item] != item)
        {
            item = parents[item] = parents[parents[item]];
        }

        return item;
    }

    /// <summary>Minimises Σ λ·unit, in the last row, subject to Σλa = ∇J for each input that is involved.</summary>
    private static void Minimise(ref Tableau tableau, Force[] forces, int[] involved)
    {
        tableau.Reset(forces.Length);
        for (int row = 0; row <= involved.Length; row++)
        {
            tableau.AddRow(Tableau.Retired, 0, 0);
        }

        for (int column = 0; column < forces.Length; column++)
        {
            tableau.ColumnLabels[column] = column;
            tableau.Row(involved.Length)[column] = forces[column].Unit;
            foreach ((int input, double coefficient) in forces[column].Normal)
            {
                int row = Array.BinarySearch(involved, input);
                tableau.Row(row)[column] = coefficient;
                tableau.Constants[row] -= coefficient * forces[column].Multiplier;
            }
        }

        for (int row = 0; row < involved.Length; row++)
        {
            tableau.SolveFor(row);
        }

        tableau.MakeFeasible();
        tableau.Least(involved.Length);
    }

    private List<TiedGroup> Price(Force[] forces, double negligible)
    {
        int[] involved = [.. forces.SelectMany(force => force.Normal).Select(term => term.Input).Distinct().Order()];
        using Workspace.Scope scope = compute.Scratch.Enter();
        Tableau tableau = new(compute.Scratch, involved.Length + 1, forces.Length);
        Minimise(ref tableau, forces, involved);

        double[] multipliers = new double[forces.Length], relief = new double[forces.Length];
        int[] ties = new int[forces.Length];
        Separate(ties);
        for (int row = 0; row < involved.Length; row++)
        {
            if (tableau.RowLabels[row] is >= 0 and int basic)
            {
                // One that the program did not move keeps its last digits, and so equals its entry in the matrix.
                (double found, double own) = (tableau.Constants[row], forces[basic].Multiplier);
                multipliers[basic] = found <= negligible ? 0 : Math.Abs(found - own) <= Unmoved * own ? own : found;
            }
        }

        for (int column = 0; column < forces.Length; column++)
        {
            int other = tableau.ColumnLabels[column];
            bool lowers = false;
            for (int row = 0; other >= 0 && row < involved.Length; row++)
            {
                lowers |= tableau.RowLabels[row] >= 0 && tableau.Row(row)[column] < 0;
            }

            for (int row = 0; lowers && row < involved.Length; row++)
            {
                if (tableau.RowLabels[row] is >= 0 and int basic && tableau.Row(row)[column] is not 0 and double slope)
                {
                    Join(ties, basic, other);
                    relief[other] -= slope * forces[basic].Unit;
                    relief[basic] = Math.Max(relief[basic], slope);
                }
            }
        }

        // One that has no multiplier need be relaxed only if it would otherwise take over.
        return
        [
            .. from index in Enumerable.Range(0, forces.Length)
               where multipliers[index] > 0 || relief[index] > 0
               orderby multipliers[index] * forces[index].Unit descending
               group index by Root(ties, index) into tied
               let price = tied.Sum(index => multipliers[index] * forces[index].Unit)
               where price > 0
               select new TiedGroup([.. tied.Select(index => forces[index]).DistinctBy(Identity)], price),
        ];

        static object Identity(Force force) => (force.Kind, force.Index);
    }
}
