using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>The sizes that <see cref="StateUnits"/> balances, from a dense plant or a sparse one.</summary>
internal readonly struct Flows
{
    private readonly PlantData _plant;
    private readonly SparseMatrix? _outflows, _inflows;
    private readonly double[]? _disturbances, _weights;

    public Flows(PlantData plant)
    {
        _plant = plant;
        if (plant.Sparse is SparseParts parts)
        {
            _outflows = parts.A;
            _inflows = parts.A.Transposed();
            _disturbances = SquareForm.OfFactor(parts.G).Diagonal();
            _weights = parts.Q.Diagonal();
        }
    }

    private int States => _plant.States;

    public double DisturbanceOn(int state) => Math.Sqrt(_disturbances?[state] ?? _plant.W[state * (States + 1)]);

    public double WeightOn(int state) => Math.Sqrt(_weights?[state] ?? _plant.Q[state * (States + 1)]);

    /// <summary>The plant's speed, from what no change of units alters: its diagonal and its exchanges.</summary>
    public double Rate()
    {
        double square = 0;
        for (int column = 0; _plant.IsContinuous && column < States; column++)
        {
            for (int link = 0; link < CountOf(_outflows, column); link++)
            {
                int row = _outflows is null ? link : _outflows.RowsOf(column)[link];
                square = Math.Max(square, Math.Abs(Entry(row, column) * Entry(column, row)));
            }
        }

        return square > 0 ? Math.Sqrt(square) : 1;
    }

    /// <summary>Adds what a state receives from the others and sends to them, in these units.</summary>
    public void AddExchanges(int state, double[] scales, ref double inflow, ref double outflow)
    {
        for (int link = 0; link < CountOf(_inflows, state); link++)
        {
            int other = _inflows is null ? link : _inflows.RowsOf(state)[link];
            inflow += other == state ? 0 : Math.Abs(Entry(state, other)) * (scales[state] / scales[other]);
        }

        for (int link = 0; link < CountOf(_outflows, state); link++)
        {
            int other = _outflows is null ? link : _outflows.RowsOf(state)[link];
            outflow += other == state ? 0 : Math.Abs(Entry(other, state)) / (scales[state] / scales[other]);
        }
    }

    private int CountOf(SparseMatrix? links, int state) => links is null ? States : links.RowsOf(state).Length;

    private double Entry(int row, int column) => _outflows?[row, column] ?? _plant.A[row + (column * States)];
}
