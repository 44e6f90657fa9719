using H2Fast.Constraints;
using H2Fast.LinearAlgebra;

namespace H2Fast.Bounds;

/// <summary>oᵀx + dᵀKx ≥ 0, which holds for every feasible K and every x ≥ 0.</summary>
/// <param name="Offsets">o.</param>
/// <param name="Direction">d.</param>
internal sealed record PathRule(double[] Offsets, double[] Direction);

/// <summary>
/// Turns the constraints on K into rules along a path. For each direction that a constraint has, and its opposite, oⱼ
/// is the least offset that keeps oⱼ + dᵀk ≥ 0 on all of column j's polytope.
/// </summary>
internal sealed class PathRules
{
    // The simplex method's answer is raised by this share of its terms, a hundred times what it takes for zero.
    private const double Margin = 1e-9;

    // What it spends on each entry of a tableau for each direction, in GEMM-speed operations.
    private const double FlopsPerEntry = 150;

    private readonly SlackMap _map;
    private readonly List<double[]> _directions = [];
    private readonly int[] _twins;

    public PathRules(SlackMap map)
    {
        _map = map;
        int inputs = map.Inputs;
        HashSet<double[]> seen = new(SameNumbers.Instance);
        for (int row = 0; row < map.Count + (map.Rules.HasLimits ? inputs : 0); row++)
        {
            double[] direction = row < map.Count ? map.Coefficients.Column(row).ToArray() : new double[inputs];
            if (row >= map.Count)
            {
                direction[row - map.Count] = 1;
            }

            double size = direction.Select((entry, input) => Math.Abs(entry) / map.InputScales[input]).Max();
            _directions.AddRange(
                ((double[])[size, -size]).Select(by => Array.ConvertAll(direction, entry => entry / by))
                    .Where(seen.Add));
        }

        // In a sparse plant, most columns have the same polytope.
        Dictionary<double[], int> firsts = new(SameNumbers.Instance);
        _twins = [.. Enumerable.Range(0, map.States).Select(FirstLike)];

        int FirstLike(int column) => firsts.TryAdd(Describe(column), column) ? column : firsts[Describe(column)];
    }

    /// <summary>The most rules that there can be.</summary>
    public int Count => _directions.Count + (_map.IsContinuous ? _map.Count : 0);

    public double Work => FlopsPerEntry * _twins.Distinct().Count() * _directions.Count
        * (_map.Count + _directions.Count) * Math.Sqrt(_map.Inputs);

    /// <summary>Every column must have a feasible gain.</summary>
    public List<PathRule> Find(Compute compute)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        ColumnFace face = new(compute.Scratch, _map, extraRows: _directions.Count);
        List<PathRule> rules = _directions.ConvertAll(direction => new PathRule(new double[_map.States], direction));
        double[] least = new double[rules.Count];
        for (int column = 0; column < _map.States; column++)
        {
            compute.Deadline.Check();
            if (_twins[column] == column)
            {
                face.FindLeast(column, _directions, least);
            }

            for (int rule = 0; rule < rules.Count; rule++)
            {
                double[] offsets = rules[rule].Offsets;
                offsets[column] = _twins[column] == column
                    ? (Margin * (Math.Abs(least[rule]) + _map.ColumnScales[column, 0])) - least[rule]
                    : offsets[_twins[column]];
            }
        }

        rules.RemoveAll(rule => !Array.TrueForAll(rule.Offsets, double.IsFinite));
        rules.AddRange(
            _map.IsContinuous ? Enumerable.Range(0, _map.States).Where(IsTouched).Select(StaysPositive) : []);
        return rules;
    }

    private bool IsTouched(int state) =>
        Enumerable.Range(0, _map.ScenarioCount).Any(scenario => _map.RowOf(scenario, state) >= 0);

    /// <summary>
    /// A rate may drain its own compartment as fast as it likes, so all that is left of its rule is x ≥ 0.
    /// </summary>
    private PathRule StaysPositive(int state)
    {
        PathRule rule = new(new double[_map.States], new double[_map.Inputs]);
        rule.Offsets[state] = 1;
        return rule;
    }

    private double[] Describe(int column) =>
    [
        _map.ColumnScales[column, 0],
        .. Enumerable.Range(0, _map.Count).Select(row => _map.Offsets[column, row]),
        .. Enumerable.Range(0, _map.Inputs)
            .Select(input => _map.Rules.IsFixed(input, column) ? _map.Rules.Lower[column, input] : double.NaN),
    ];

    private sealed class SameNumbers : IEqualityComparer<double[]>
    {
        public static SameNumbers Instance { get; } = new();

        public bool Equals(double[]? first, double[]? second) => first.AsSpan().SequenceEqual(second);

        public int GetHashCode(double[] numbers) => numbers.Aggregate(0, HashCode.Combine);
    }
}
