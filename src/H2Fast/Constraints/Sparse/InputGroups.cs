using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>The entries of one column of K that belong to one group of inputs.</summary>
internal readonly record struct GainBlock(int Column, int Group);

/// <summary>
/// A network's inputs, grouped so that no two groups touch one compartment. Within a column of K, groups then share
/// only the rule on mass.
/// </summary>
internal sealed class InputGroups
{
    private const int Untouched = -1;

    private readonly Network _network;
    private readonly SparseMatrix _inputsOfState;
    private readonly int[] _groupOfInput, _groupOfState;
    private readonly List<(int[] Inputs, int[] States)> _groups = [];

    public InputGroups(Network network)
    {
        _network = network;
        _groupOfInput = [.. Enumerable.Repeat(Untouched, network.Inputs)];
        _groupOfState = [.. Enumerable.Repeat(Untouched, network.States)];
        IEnumerable<int> inputs = Enumerable.Range(0, network.Inputs);
        MassAdded = network.MassAddedByInputs(SlackMap.Rounding);
        Effects = [.. inputs.Select(input => TensorPrimitives.SumOfMagnitudes(network.B.ValuesOf(input)))];
        _inputsOfState = network.B.Transposed();
        foreach (int input in inputs.Where(input => _groupOfInput[input] == Untouched))
        {
            _groups.Add(Gather(input));
        }
    }

    public int Count => _groups.Count;

    /// <summary>The mass that one unit of each input adds.</summary>
    public double[] MassAdded { get; }

    /// <summary>The size of each input's column of B.</summary>
    public double[] Effects { get; }

    public IEnumerable<int> TouchedStates => _groups.SelectMany(group => group.States);

    public int[] InputsOf(int group) => _groups[group].Inputs;

    public int[] StatesOf(int group) => _groups[group].States;

    public int GroupOfInput(int input) => _groupOfInput[input];

    /// <summary>Null where no input touches it.</summary>
    public int? GroupOfState(int state) => _groupOfState[state] == Untouched ? null : _groupOfState[state];

    /// <summary>Whether the pattern and bounds let an entry be other than zero.</summary>
    public bool MayUse(int input, int column) =>
        !_network.HasLimits || _network.Lower(input, column) != 0 || _network.Upper(input, column) != 0;

    public bool MayUse(GainBlock block) => InputsOf(block.Group).Any(input => MayUse(input, block.Column));

    /// <summary>
    /// False if no input of a group can take mass in a column, since each would also have to take it from a compartment
    /// that gets none there, and that no other input could fill.
    /// </summary>
    public bool MayTake(int group, int column) =>
        InputsOf(group).Any(input => MayTake(input, column, sign: 1) || MayTake(input, column, sign: -1));

    private bool MayTake(int input, int column, int sign)
    {
        ReadOnlySpan<int> rows = _network.B.RowsOf(input);
        bool takes = false;
        for (int entry = 0; entry < rows.Length; entry++)
        {
            int row = rows[entry];
            bool isTaken = sign * _network.B.ValuesOf(input)[entry] > 0;
            if (isTaken && _network.A[row, column] <= 0 && _network.Constrains(row, column)
                && _inputsOfState.RowsOf(row).Length == 1)
            {
                return false;
            }

            takes |= isTaken;
        }

        return takes;
    }

    private (int[] Inputs, int[] States) Gather(int first)
    {
        List<int> inputs = [first], states = [];
        _groupOfInput[first] = Count;
        for (int next = 0; next < inputs.Count; next++)
        {
            foreach (int state in _network.B.RowsOf(inputs[next]))
            {
                if (_groupOfState[state] == Untouched)
                {
                    _groupOfState[state] = Count;
                    states.Add(state);
                    inputs.AddRange(_inputsOfState.RowsOf(state).ToArray().Where(Joins));
                }
            }
        }

        return ([.. inputs], [.. states]);

        bool Joins(int input)
        {
            bool isNew = _groupOfInput[input] == Untouched;
            _groupOfInput[input] = Count;
            return isNew;
        }
    }
}
