using H2Fast.Constraints;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Objective;

/// <summary>
/// A network's closed loop, its weights and its Gramians, for one gain at a time of a fixed structure.
/// </summary>
internal sealed class NetworkLoop
{
    private readonly Compute _compute;
    private readonly Workspace _memory;
    private readonly double[] _open;
    private AlternatingDirections? _gramians;

    /// <param name="compute">The kernels.</param>
    /// <param name="memory">Where the factors live.</param>
    /// <param name="network">The network.</param>
    /// <param name="gain">The first gain, and the structure of all others.</param>
    public NetworkLoop(Compute compute, Workspace memory, Network network, SparseMatrix gain)
    {
        _compute = compute;
        _memory = memory;
        Network = network;
        Gain = gain.With(new double[gain.Count]);
        SparseMatrix structure = StructureOf(network, gain);
        _open = [.. structure.Entries().Select(entry =>
            network.A[entry.Row, entry.Column] + (network.Deviation?[entry.Row, entry.Column] ?? 0))];
        F = structure.With(new double[structure.Count]);
        R = memory.Matrix(network.Inputs, network.Inputs);
        R.CopyFrom(network.Plant.R);
        Cost = new CostWeight(network, R, Gain);
        Disturbance = new FormWeight(network.W);
        SetGain(gain.Values);
    }

    public Network Network { get; }

    /// <summary>K. It may hold zeros.</summary>
    public SparseMatrix Gain { get; }

    /// <summary>A − BK, with its whole diagonal. It may hold zeros.</summary>
    public SparseMatrix F { get; }

    public Matrix R { get; }

    /// <summary>M = Q − NK − KᵀNᵀ + KᵀRK.</summary>
    public IPackWeight Cost { get; }

    /// <summary>W.</summary>
    public IPackWeight Disturbance { get; }

    /// <summary>They serve once they have been factored for this gain.</summary>
    public AlternatingDirections Gramians => _gramians ??= new(_compute, _memory, F, Network.IsContinuous)
    {
        MostSteps = Network.MostSteps ?? ShiftSchedule.LongestSweep,
    };

    /// <summary>Changes with every <see cref="SetGain"/>.</summary>
    public long Version { get; private set; }

    public static SparseMatrix StructureOf(Network network, SparseMatrix gain)
    {
        SparseEntries structure = new(network.States, network.States);
        foreach ((int row, int column, _)
            in network.A.Entries().Concat(SparseAlgebra.Identity(network.States).Entries()))
        {
            structure.Add(row, column, 1);
        }

        foreach ((int input, int column, _) in gain.Entries())
        {
            foreach (int row in network.B.RowsOf(input))
            {
                structure.Add(row, column, 1);
            }
        }

        return structure.ToMatrix();
    }

    /// <summary>Adds one column of KᵀR − N.</summary>
    public void AddCrossWeight(int input, Span<double> target)
    {
        Gain.AddTransposedProduct(1, R.Column(input), target);
        Network.N.AddColumnTo(input, -1, target);
    }

    /// <summary>y += αFx or αFᵀx. In continuous time, I stands for F in every such formula.</summary>
    public void AddThrough(double alpha, ReadOnlySpan<double> x, Span<double> y, bool isTransposed)
    {
        if (Network.IsContinuous)
        {
            Entrywise.Add(y, alpha, x);
        }
        else if (isTransposed)
        {
            F.AddTransposedProduct(alpha, x, y);
        }
        else
        {
            F.AddProduct(alpha, x, y);
        }
    }

    public void SetGain(ReadOnlySpan<double> values)
    {
        Version++;
        values.CopyTo(Gain.WritableValues);
        _open.CopyTo(F.WritableValues);
        for (int column = 0; column < Gain.Columns; column++)
        {
            if (!Gain.RowsOf(column).IsEmpty)
            {
                Close(column);
            }
        }
    }

    private void Close(int column)
    {
        Span<double> flows = F.WritableValues;
        for (int entry = Gain.ColumnStarts[column]; entry < Gain.ColumnStarts[column + 1]; entry++)
        {
            ReadOnlySpan<int> rows = Network.B.RowsOf(Gain.RowIndices[entry]);
            ReadOnlySpan<double> effects = Network.B.ValuesOf(Gain.RowIndices[entry]);
            for (int effect = 0; effect < rows.Length; effect++)
            {
                flows[F.PositionOf(rows[effect], column)] -= effects[effect] * Gain.Values[entry];
            }
        }

        // A flow that the gain holds at zero must be zero, or its rounding would join classes that are apart.
        double rounding = SlackMap.Rounding * Network.RateOf(column);
        for (int entry = F.ColumnStarts[column]; entry < F.ColumnStarts[column + 1]; entry++)
        {
            flows[entry] = flows[entry] != _open[entry] && Math.Abs(flows[entry]) <= rounding ? 0 : flows[entry];
        }
    }
}
