using H2Fast.Constraints;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Objective;

/// <summary>
/// The formulas of <see cref="IObjective"/> for a network. Each needs X and Y only times m vectors. The loop must be
/// factored at the gain in question. Results with a row for each of the network's states are n×m.
/// </summary>
internal sealed class NetworkDerivatives
{
    private readonly Compute _compute;
    private readonly NetworkLoop _loop;
    private readonly Network _network;
    private readonly LocalPlant _local;
    private readonly SparseMatrix _direction, _unitVectors;
    private readonly DitheredWeight _disturbance;
    private readonly CrossWeight _changeInCost, _changeInLoop;
    private readonly Matrix _e, _work, _spread, _localWork;
    private readonly AssembledCoupling? _assembled;

    // That to which the coupling is assembled for the present slopes and dither.
    private double _assembledAccuracy;

    public NetworkDerivatives(Compute compute, Workspace memory, NetworkLoop loop, LocalPlant local)
    {
        _compute = compute;
        _loop = loop;
        _network = loop.Network;
        _local = local;
        Slopes = new(compute, memory, loop);
        _e = Slopes.E;
        _work = memory.Like(_e);
        _spread = memory.Like(_e);
        _localWork = local.Family.NewGain(memory);
        _direction = local.Entries.With(new double[local.Entries.Count]);
        _unitVectors = SparseAlgebra.UnitVectors(_network.States, local.States);
        _disturbance = new(loop.Disturbance);
        _changeInCost = new(_direction, _e);
        _changeInLoop = new(_network.B.Transposed(), _spread);
        _assembled =
            local.Entries.Count <= AssembledCoupling.MostEntries ? new(compute, memory, loop, local, _e) : null;
    }

    public NetworkSlopes Slopes { get; }

    /// <summary>ε in the W + εI that Y solves for.</summary>
    public double Dither
    {
        get => _disturbance.Dither;
        set
        {
            _assembledAccuracy = value == Dither ? _assembledAccuracy : double.PositiveInfinity;
            _disturbance.Dither = value;
        }
    }

    private AlternatingDirections Gramians => _loop.Gramians;

    public void FindSlopes(double accuracy)
    {
        Slopes.Find(accuracy);
        _assembledAccuracy = double.PositiveInfinity;
    }

    public void FindGradient(in Matrix local, double accuracy)
    {
        Slopes.FindGradient(_disturbance, accuracy);
        _local.SelectRows(Slopes.Gradient, local);
    }

    /// <summary>Writes Y's block on the working set.</summary>
    public void FindBlock(in Matrix block, double accuracy)
    {
        Matrix members = block.Block(0, 0, _local.States.Length, _local.States.Length);
        Gramians.Multiply(Gramian.Controllability, _disturbance, new(_unitVectors), members, accuracy, _local.States);
    }

    /// <summary>
    /// J(K + V) − J(K) = tr((2E + SV)ᵀV·Y(K + V)) under some disturbance. Here the slopes are those of K, and the loop
    /// is that of K + V.
    /// </summary>
    public double ChangeBy(in Matrix step, IPackWeight disturbance, double accuracy)
    {
        Spread(step, disturbance, accuracy);
        _compute.Multiply(_localWork, step, Slopes.S);
        double change = 2 * Dot(_e, _work);
        for (int input = 0; input < step.Columns; input++)
        {
            for (int state = 0; state < _local.States.Length; state++)
            {
                change += _localWork[state, input] * _work[_local.States[state], input];
            }
        }

        return change;
    }

    /// <summary>Adds 2(E·dY − BᵀdX·FY), where dX = FᵀdX·F + VᵀE + EᵀV and dY = F·dY·Fᵀ − BVYFᵀ − FYVᵀBᵀ.</summary>
    public void AddCoupling(in Matrix direction, in Matrix result, double accuracy)
    {
        if (_assembled is not null)
        {
            Assemble(_assembled, accuracy);
            _assembled.AddProduct(direction, result);
            return;
        }

        Spread(direction, _disturbance, accuracy);
        MoveThroughLoop(isTransposed: false);
        SubtractLocally(result, _changeInLoop, _e, accuracy);
        Gramians.Multiply(Gramian.Observability, _changeInCost, new(_network.B), _work, accuracy);
        MoveThroughLoop(isTransposed: true);
        SubtractLocally(result, _disturbance, _spread, accuracy);
    }

    private void Assemble(AssembledCoupling coupling, double accuracy)
    {
        if (_assembledAccuracy <= accuracy)
        {
            return;
        }

        using Workspace.Scope scope = _compute.Scratch.Enter();
        Matrix spread = _compute.Scratch.Uninitialised<double>(_network.States, _local.States.Length);
        Gramians.Multiply(Gramian.Controllability, _disturbance, new(_unitVectors), spread, accuracy);
        for (int column = 0; column < spread.Columns; column++)
        {
            spread.Column(column).CopyTo(_work.Column(0));
            spread.Column(column).Clear();
            _loop.AddThrough(1, _work.Column(0), spread.Column(column), isTransposed: false);
        }

        coupling.Build(spread, accuracy);
        _assembledAccuracy = accuracy;
    }

    /// <summary>work = YVᵀ.</summary>
    private void Spread(in Matrix direction, IPackWeight disturbance, double accuracy)
    {
        _local.Gather(direction, _direction.WritableValues);
        _work.Flat.Clear();
        foreach (int state in _local.States)
        {
            for (int entry = _direction.ColumnStarts[state]; entry < _direction.ColumnStarts[state + 1]; entry++)
            {
                _work[state, _direction.RowIndices[entry]] = _direction.Values[entry];
            }
        }

        Gramians.Multiply(Gramian.Controllability, disturbance, new(_work), _work, accuracy);
    }

    /// <summary>result −= twice the working set's rows of Y times some vectors.</summary>
    private void SubtractLocally(in Matrix result, IPackWeight weight, in Matrix vectors, double accuracy)
    {
        _localWork.Flat.Clear();
        Matrix members = _localWork.Block(0, 0, _local.States.Length, vectors.Columns);
        Gramians.Multiply(Gramian.Controllability, weight, new(vectors), members, accuracy, _local.States);
        Add(result, -2, _localWork);
    }

    /// <summary>spread = F·work, or Fᵀ·work.</summary>
    private void MoveThroughLoop(bool isTransposed)
    {
        _spread.Flat.Clear();
        for (int input = 0; input < _work.Columns; input++)
        {
            _loop.AddThrough(1, _work.Column(input), _spread.Column(input), isTransposed);
        }
    }
}
