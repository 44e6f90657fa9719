using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>
/// The blocks of K that a network's solve may move; the rest are zero. It begins with each group's neighbours: the
/// columns from which it can take mass, or whose negative flows it can mend. In any other column a group can only add
/// mass, which mends no constraint and drains nothing, so the first set decides whether a solution exists.
/// </summary>
internal sealed class WorkingSet
{
    /// <summary>The most compartments in the set. About ten square matrices of that size are held.</summary>
    public const int MostStates = 6_000;

    // An entry of a given gain that moves less than this share of its column's flows is a solver's zero.
    private const double NegligibleEntry = 1e-9;

    // As many unfixable columns as a verdict explains.
    private const int MostWitnesses = 3;

    private readonly HashSet<GainBlock> _blocks = [];
    private readonly HashSet<int> _columns = [], _states;
    private readonly List<int> _unfixable = [];

    public WorkingSet(Network network)
    {
        Network = network;
        Groups = new(network);
        _states = [.. Groups.TouchedStates];
        for (int column = 0; column < network.States; column++)
        {
            AddNeighbours(column);
            NoteIfUnfixable(column);
        }
    }

    public Network Network { get; }

    public InputGroups Groups { get; }

    /// <summary>The compartments whose rows or columns the gain can change.</summary>
    public int StateCount => _states.Count;

    public int BlockCount => _blocks.Count;

    public bool Fits => StateCount <= MostStates;

    /// <summary>The columns that break a constraint which no input reaches.</summary>
    public IReadOnlyList<int> Unfixable => _unfixable;

    public bool Contains(GainBlock block) => _blocks.Contains(block);

    public bool Moves(int column) => _columns.Contains(column);

    /// <summary>Whether the set would still fit with a block in this column.</summary>
    public bool HasRoomFor(int column) => StateCount < MostStates || _states.Contains(column);

    public void Add(GainBlock block)
    {
        if (Groups.MayUse(block))
        {
            _blocks.Add(block);
            _columns.Add(block.Column);
            _states.Add(block.Column);
        }
    }

    public void AddAll()
    {
        for (int block = 0; block < Network.States * Groups.Count; block++)
        {
            Add(new(block / Groups.Count, block % Groups.Count));
        }

        _states.UnionWith(Enumerable.Range(0, Network.States));
    }

    /// <summary>Adds the blocks in which a gain acts, and returns it without its other entries.</summary>
    public SparseMatrix Cover(SparseMatrix gain)
    {
        foreach ((int input, int column, double value) in gain.Entries())
        {
            double effect = Groups.Effects[input] > 0 ? Groups.Effects[input] : Network.Rate;
            if (Math.Abs(value) * effect > NegligibleEntry * Network.RateOf(column))
            {
                Add(new(column, Groups.GroupOfInput(input)));
            }
        }

        return gain.Map(entry => Contains(new(entry.Column, Groups.GroupOfInput(entry.Row))) ? entry.Value : 0);
    }

    /// <summary>The compartments, in order.</summary>
    public int[] States() => [.. _states.Order()];

    /// <summary>m×n, with a 1 for each entry that may be other than zero.</summary>
    public SparseMatrix Entries()
    {
        SparseEntries entries = new(Network.Inputs, Network.States);
        foreach ((int column, int group) in _blocks)
        {
            foreach (int input in Groups.InputsOf(group))
            {
                entries.Add(input, column, Groups.MayUse(input, column) ? 1 : 0);
            }
        }

        return entries.ToMatrix();
    }

    private void AddNeighbours(int column)
    {
        AddToucherOf(column);
        foreach (int row in Network.A.RowsOf(column))
        {
            AddToucherOf(row);
        }

        for (int input = 0; Network.HasLimits && input < Network.Inputs; input++)
        {
            if (Network.Lower(input, column) > 0 || Network.Upper(input, column) < 0)
            {
                Add(new(column, Groups.GroupOfInput(input)));
            }
        }

        void AddToucherOf(int state)
        {
            if (Groups.GroupOfState(state) is int group
                && (IsBroken(state) || Groups.MayTake(group, column)))
            {
                Add(new(column, group));
            }
        }

        bool IsBroken(int state) => Network.A[state, column] < 0 && Network.Constrains(state, column);
    }

    private void NoteIfUnfixable(int column)
    {
        double rounding = SlackMap.Rounding * Network.RateOf(column);
        int? witness = Network.IsCompartmental && Network.Leaks[column] < -rounding && !Moves(column) ? column : null;
        ReadOnlySpan<int> rows = Network.A.RowsOf(column);
        for (int entry = 0; entry < rows.Length; entry++)
        {
            bool isNegative = Network.A.ValuesOf(column)[entry] < -rounding && Network.Constrains(rows[entry], column);
            witness =
                isNegative && (!Moves(column) || Groups.GroupOfState(rows[entry]) is null) ? rows[entry] : witness;
        }

        if (witness is int row)
        {
            _unfixable.Add(column);
            _states.UnionWith(_unfixable.Count <= MostWitnesses ? [row, column] : []);
        }
    }
}
