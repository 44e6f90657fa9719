using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>
/// A working set as a small dense plant with the same constraints: its compartments, and one more that stands for the
/// rest of the network. So the faces, the barrier and the methods serve a network unchanged. It has no cost.
/// </summary>
internal sealed class LocalPlant
{
    private readonly Network _network;

    public LocalPlant(Workspace memory, WorkingSet workingSet)
    {
        _network = workingSet.Network;
        States = workingSet.States();
        Entries = workingSet.Entries();
        Places = [.. Entries.Entries().Select(entry => new GainPlace(IndexOf(entry.Column), entry.Row))];
        Family = new(memory, States.Length + 1, _network.Inputs);
        Family.Load(Describe());
    }

    /// <summary>The network's number for each compartment but the last.</summary>
    public int[] States { get; }

    /// <summary>The structure of the network's gain.</summary>
    public SparseMatrix Entries { get; }

    /// <summary>The same entries, with their columns' numbers here.</summary>
    public GainPlace[] Places { get; }

    public Family Family { get; }

    /// <summary>A compartment's number here; negative if it is among the rest.</summary>
    public int IndexOf(int state) => Array.BinarySearch(States, state);

    /// <summary>Writes a local gain's values, in the order of <see cref="Entries"/>.</summary>
    public void Gather(in Matrix gain, Span<double> values) => GainPlace.Gather(Places, gain, values);

    /// <summary>Writes the rows of a network's matrix that belong to <see cref="States"/>.</summary>
    public void SelectRows(in Matrix whole, in Matrix local)
    {
        for (int column = 0; column < local.Columns; column++)
        {
            for (int state = 0; state < States.Length; state++)
            {
                local[state, column] = whole[States[state], column];
            }
        }
    }

    public SparseMatrix ToNetwork(in Matrix gain)
    {
        double[] values = new double[Entries.Count];
        Gather(gain, values);
        return Entries.With(values);
    }

    /// <summary>Writes a network's gain, whose columns must all be here.</summary>
    public void FromNetwork(SparseMatrix gain, in Matrix local)
    {
        local.Flat.Clear();
        foreach ((int input, int column, double value) in gain.Entries())
        {
            local[IndexOf(column), input] = value;
        }
    }

    private PlantData Describe()
    {
        PlantData whole = _network.Plant;
        int size = States.Length + 1;
        PlantData part = new(size, whole.Inputs, whole.IsContinuous)
        {
            Constraints = whole.Constraints,
            Uncertainty = whole.Uncertainty with { ByEntry = Select(whole.Uncertainty.ByEntry) },
            Names = whole.Names with { Members = States },
            Surroundings = new(
                [.. States.Select(state => _network.Scales[state]), 1],
                _network.DisturbsEverything,
                _network.DrainsByLeaks),
        };
        Array.Fill(part.IsExcluded, true);
        for (int local = 0; local < States.Length; local++)
        {
            int state = States[local];
            part.Mass[local] = whole.Mass[state];
            CopyFlows(state, part.ColumnOfA(local));
            for (int input = 0; input < whole.Inputs; input++)
            {
                part.B[local + (input * size)] = whole.B[state + (input * whole.States)];
            }

            foreach (int input in Entries.RowsOf(state))
            {
                part.IsExcluded[local + (input * size)] = false;
                part.Minimum[local + (input * size)] = whole.Lower(input, state);
                part.Maximum[local + (input * size)] = whole.Upper(input, state);
            }
        }

        return part;
    }

    /// <summary>The part of an n×n matrix that is here. No input moves the rest, so that part is 0.</summary>
    private SparseMatrix? Select(SparseMatrix? whole)
    {
        SparseEntries local = new(States.Length + 1, States.Length + 1);
        foreach ((int row, int column, double value) in whole?.Entries() ?? [])
        {
            local.Add(IndexOf(row), IndexOf(column), IndexOf(row) >= 0 && IndexOf(column) >= 0 ? value : 0);
        }

        return whole is null ? null : local.ToMatrix();
    }

    private void CopyFlows(int state, Span<double> column)
    {
        SparseMatrix a = _network.Plant.Sparse!.A;
        ReadOnlySpan<int> rows = a.RowsOf(state);
        for (int entry = 0; entry < rows.Length; entry++)
        {
            double flow = a.ValuesOf(state)[entry];
            if (IndexOf(rows[entry]) is >= 0 and int local)
            {
                column[local] = flow;
            }
            else
            {
                column[^1] += flow * _network.Mass[rows[entry]] * _network.Scales[rows[entry]];
            }
        }
    }
}
