using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>
/// The optimality test for the blocks outside a working set. A block is optimal at zero if no feasible move of it
/// lowers the cost to first order, which is one small linear program. Most blocks pass on the gradient's signs alone.
/// </summary>
internal sealed class Pricing(Compute compute, WorkingSet workingSet)
{
    // The set at most grows by this factor, and this many blocks, at a time. Its optimum changes the other prices.
    private const int MostGrowth = 2, FewestAdded = 64;

    // A move this small beside the box is the simplex method's rounding.
    private const double NoMove = 1e-9;

    private readonly Network _network = workingSet.Network;
    private readonly InputGroups _groups = workingSet.Groups;

    // For each input, whether it can fall and rise, in a column that is closed and in one that is not.
    private readonly bool?[,,] _canMove = new bool?[workingSet.Network.Inputs, 2, 2];

    private readonly CancellingMoves _cancelling = new(workingSet.Network, workingSet.Groups);
    private readonly List<(double Gain, GainBlock Block)> _candidates = [];

    /// <summary>The first-order gain in the blocks that were priced, and are still outside the set.</summary>
    public double LeftOutside { get; private set; }

    /// <summary>Returns the first-order gain in the blocks outside the set that it has room for.</summary>
    /// <param name="gradient">The gradient of the whole network, n×m.</param>
    public double Price(in Matrix gradient)
    {
        FindCandidates(gradient);
        LeftOutside = _candidates.Sum(candidate => candidate.Gain);
        return _candidates.Sum(candidate => workingSet.HasRoomFor(candidate.Block.Column) ? candidate.Gain : 0);
    }

    /// <summary>Adds the best of the priced blocks, until the rest promise little. Returns their promise.</summary>
    /// <param name="allowance">The first-order gain that may be left outside.</param>
    public double Grow(double allowance)
    {
        int most = (MostGrowth * workingSet.BlockCount) + FewestAdded;
        double added = 0;
        foreach ((double gain, GainBlock block) in _candidates.OrderByDescending(candidate => candidate.Gain))
        {
            if (LeftOutside > allowance && workingSet.BlockCount < most && workingSet.HasRoomFor(block.Column))
            {
                workingSet.Add(block);
                LeftOutside -= gain;
                added += gain;
            }
        }

        return added;
    }

    private void FindCandidates(in Matrix gradient)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Pricing);
        _candidates.Clear();
        double[] prices = new double[_network.Inputs];
        for (int column = 0; column < _network.States; column++)
        {
            compute.Deadline.Check();

            // Where other groups act, they may remove all the mass that this one adds.
            double spare = _network.IsCompartmental && !workingSet.Moves(column)
                ? Math.Max(_network.Leaks[column], 0)
                : double.PositiveInfinity;
            for (int group = 0; group < _groups.Count; group++)
            {
                GainBlock block = new(column, group);
                if (MayGain(gradient, block, prices, isClosed: spare == 0)
                    && !workingSet.Contains(block)
                    && GainOf(group, column, prices, spare) is > 0 and double gain)
                {
                    _candidates.Add((gain, block));
                }
            }
        }
    }

    /// <summary>Writes a block's prices, and tests their signs.</summary>
    private bool MayGain(in Matrix gradient, GainBlock block, double[] prices, bool isClosed)
    {
        foreach (int input in _groups.InputsOf(block.Group))
        {
            prices[input] = gradient[block.Column, input];
        }

        _cancelling.RemovePrices(block.Group, prices);
        bool mayGain = false;
        foreach (int input in _groups.InputsOf(block.Group))
        {
            mayGain |= prices[input] != 0 && CanMove(input, isUp: prices[input] < 0, isClosed);
        }

        return mayGain;
    }

    private bool CanMove(int input, bool isUp, bool isClosed)
    {
        ref bool? canMove = ref _canMove[input, isUp ? 1 : 0, isClosed ? 1 : 0];
        if (canMove is null)
        {
            double[] prices = new double[_network.Inputs];
            prices[input] = (isUp ? -1 : 1) / UnitOf(input);
            double spare = isClosed ? 0 : double.PositiveInfinity;
            canMove = GainOf(_groups.GroupOfInput(input), column: null, prices, spare) > NoMove;
        }

        return canMove.Value;
    }

    /// <summary>The entry of K that moves mass as fast as the network does. No move is taken to be longer.</summary>
    private double UnitOf(int input) => _groups.Effects[input] > 0 ? _network.Rate / _groups.Effects[input] : 1;

    /// <summary>
    /// The most that −pricesᵀk can be while the group takes no mass from a compartment that has none.
    /// </summary>
    /// <param name="group">The group.</param>
    /// <param name="column">The column whose pattern and bounds apply, if any do.</param>
    /// <param name="prices">One for each of the network's inputs.</param>
    /// <param name="spare">The most mass that the group may add.</param>
    private double GainOf(int group, int? column, double[] prices, double spare)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        int[] inputs = _groups.InputsOf(group), states = _groups.StatesOf(group);
        Tableau tableau = new(compute.Scratch, states.Length + (2 * inputs.Length) + 2, inputs.Length);
        tableau.Reset(inputs.Length);
        Span<double> costs = tableau.AddRow(Tableau.Retired, 0, 0);
        for (int position = 0; position < inputs.Length; position++)
        {
            int input = inputs[position];
            double unit = UnitOf(input);
            double lower = column is null ? -unit : _network.Lower(input, column.Value);
            double upper = column is null ? unit : _network.Upper(input, column.Value);
            tableau.ColumnLabels[position] = ~input;
            costs[position] = prices[input] * unit;
            tableau.AddRow(tableau.Rows, Math.Min(1, upper / unit), 0)[position] = -1;
            tableau.AddRow(tableau.Rows, Math.Min(1, -lower / unit), 0)[position] = 1;
        }

        foreach (int state in states)
        {
            Span<double> flow = tableau.AddRow(tableau.Rows, 0, 0);
            for (int position = 0; position < inputs.Length; position++)
            {
                flow[position] = -_network.B[state, inputs[position]] * UnitOf(inputs[position]);
            }
        }

        Span<double> leak = double.IsFinite(spare) ? tableau.AddRow(tableau.Rows, spare, 0) : default;
        for (int position = 0; position < leak.Length; position++)
        {
            leak[position] = _groups.MassAdded[inputs[position]] * UnitOf(inputs[position]);
        }

        return -tableau.Least(0);
    }
}
