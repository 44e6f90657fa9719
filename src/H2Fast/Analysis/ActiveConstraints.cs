using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Analysis;

/// <summary>The constraints that a gain presses on, in the caller's units, numbers and names.</summary>
internal sealed class ActiveConstraints
{
    // A gain is idle if each of the first two terms of J(0) − J(K) is below this share of the cost.
    private const double Idle = 1e-7;

    private const int MostTiedDescribed = 3;

    private readonly FeasibleSet _set;
    private readonly MultiplierFit _fit;
    private readonly int _states;

    /// <summary>Fits multipliers at a gain.</summary>
    /// <param name="compute">The kernels.</param>
    /// <param name="memory">Room for the fit.</param>
    /// <param name="set">The constraints, which may be those of a working set.</param>
    /// <param name="slopes">The cost there.</param>
    /// <param name="states">The number in the whole plant.</param>
    /// <param name="isFixed">Whether the whole plant fixes an entry, by input and column.</param>
    public ActiveConstraints(
        Compute compute,
        Workspace memory,
        FeasibleSet set,
        GainSlopes slopes,
        int states,
        Func<int, int, bool> isFixed)
    {
        _set = set;
        _states = states;
        _fit = new(compute, memory, set, slopes);
        Residuals = _fit.Run();
        SparseEntries multipliers = new(states + 1, states);
        TiedPrices prices = new(compute, set.Map.Inputs);
        for (int column = 0; column < (Names.Members?.Length ?? states); column++)
        {
            compute.Deadline.Check();
            List<Force> forces = [.. SlackForces(column), .. FixedForces(column, isFixed)];
            foreach (Force force in forces.Where(force => SlackMap.IsOfLoop(force.Kind)))
            {
                multipliers.Add(RowInWhole(force), Names.InWhole(column), force.Multiplier * force.Unit);
            }

            double negligible = MultiplierFit.Negligible * slopes.Cost / set.Map.ColumnScales[column, 0];
            Priced.AddRange(prices.Of(forces, negligible).Select(group => Describe(group, column)));
        }

        Priced.Sort((first, second) => second.Multiplier.CompareTo(first.Multiplier));
        Multipliers = multipliers.ToMatrix();
        double firstOrder = Math.Abs(Entrywise.Dot(slopes.Gradient, slopes.Gain));
        IsIdle = Math.Max(firstOrder, slopes.CurvatureAlongGain) <= Idle * slopes.Cost;
    }

    public KktResiduals Residuals { get; }

    /// <summary>Each constraint or tied group whose relaxing would save something, the costliest first.</summary>
    public List<ActiveConstraint> Priced { get; } = [];

    /// <summary>(n+1)×n. Where constraints are tied, this is one of many choices that balance the gradient.</summary>
    public SparseMatrix Multipliers { get; }

    /// <inheritdoc cref="GainAnalysis.IsIdle"/>
    public bool IsIdle { get; }

    private SlackMap Map => _set.Map;

    private Names Names => Map.Names;

    private int RowInWhole(Force force) => force.Kind switch
    {
        ConstraintKind.Flow => Names.InWhole(force.Index),
        ConstraintKind.Mass => _states,
        _ => force.Index,
    };

    /// <summary>The slacks that have a multiplier, or are zero for every feasible gain.</summary>
    private IEnumerable<Force> SlackForces(int column)
    {
        for (int row = 0; row < Map.Count; row++)
        {
            double multiplier = _fit.Multipliers[column, row];
            if (multiplier > 0 || (_set.Faces.Live[column, row] == 0 && double.IsFinite(Map.Offsets[column, row])))
            {
                (ConstraintKind kind, int index, double scale) = Map.Rows[row];
                SlackTerm[] normal = Array.ConvertAll(
                    Map.TermsOf(row).ToArray(),
                    term => term with { Coefficient = term.Coefficient / Map.InputScales[term.Input] });
                yield return new(kind, index, normal, multiplier, scale / Map.UnitOf(kind, index, column))
                {
                    Scenario = Map.ScenarioOf(row, column),
                };
            }
        }
    }

    /// <summary>A fixed entry is held from both sides.</summary>
    private IEnumerable<Force> FixedForces(int column, Func<int, int, bool> isFixed)
    {
        for (int input = 0; input < Map.Inputs; input++)
        {
            for (int sign = -1; sign <= 1 && isFixed(input, column); sign += 2)
            {
                double multiplier = Math.Max(0, -sign * _fit.Unbalanced[column, input] / Map.InputScales[input]);
                double unit = Map.InputScales[input] / Map.UnitOf(ConstraintKind.FixedEntry, input, column);
                yield return new(ConstraintKind.FixedEntry, input, [new(input, sign)], multiplier, unit);
            }
        }
    }

    private ActiveConstraint Describe(TiedGroup group, int column)
    {
        ActiveConstraint[] members = Array.ConvertAll(group.Members, force => new ActiveConstraint(
            force.Kind,
            RowInWhole(force),
            Names.InWhole(column),
            Multiplier: 0,
            Names.Constraint(force.Kind, force.Index, column, force.Scenario)));
        string[] others = [.. members.Skip(1).Take(MostTiedDescribed).Select(member => member.Description)];
        string rest = members.Length > others.Length + 1 ? $"; and {members.Length - others.Length - 1} more" : "";
        string tie = others is [] ? "" : $" (tied, and priced together, with: {string.Join("; ", others)}{rest})";
        return members[0] with
        {
            Multiplier = group.Price,
            Description = members[0].Description + tie,
            Tied = members[1..],
        };
    }
}
