using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Constraints;

/// <summary>
/// Decides exactly whether some positive loop is stable. With γ above the dominant pole, v = (γI − Fᵀ)⁻¹1 is positive,
/// and each column may choose the gain that minimises vᵀFeⱼ. When none gains by that, γ falls towards the pole. It
/// ends at the least dominant pole of any feasible loop, or once γ reaches the edge of stability, where v is the proof.
/// </summary>
internal readonly ref struct PolicyIteration
{
    // Each value of γ takes a few rounds, and there are about ten.
    private const int MostRounds = 300;

    // γ keeps this share of its distance from the bound on the pole, so that γI − F stays well inside the M-matrices.
    private const double Approach = 0.03;

    // The pole is known when γ is within these shares of the plant's rate, or of the pole's distance from the edge.
    private const double Rounding = 1e-11, Resolved = 1e-9;

    // Under v every column leaks 1, so a smaller gain than this changes v too little to matter. As γ nears the pole v
    // grows without bound, and so does every real gain.
    private const double LeastGain = 0.1;

    // A gain that is this share of its terms may be only their rounding.
    private const double Cancelled = 1e-12;

    private readonly Compute _compute;
    private readonly SlackMap _map;
    private readonly LoadedPlant _plant;
    private readonly Matrix _policy, _candidate, _loop, _candidateLoop;
    private readonly IResolvent _resolvent;
    private readonly Span<double> _weights, _prices, _power, _nextPower;

    /// <summary>Takes its memory from the scratch, inside a scope that the caller has entered.</summary>
    public PolicyIteration(Compute compute, SlackMap map, LoadedPlant plant, IResolvent resolvent)
    {
        _compute = compute;
        _map = map;
        _plant = plant;
        Workspace memory = compute.Scratch;
        _policy = _plant.NewGain(memory);
        _candidate = _plant.NewGain(memory);
        _loop = memory.Like(_plant.A);
        _candidateLoop = memory.Like(_plant.A);
        _resolvent = resolvent;
        resolvent.Begin(memory);
        _weights = memory.Vector<double>(_plant.States);
        _power = memory.Vector<double>(resolvent.Size);
        _nextPower = memory.Vector<double>(resolvent.Size);
        _prices = memory.Vector<double>(_plant.Inputs);
    }

    /// <summary>
    /// Moves a gain inside the faces to a stable one that is still inside; or else to the least unstable.
    /// </summary>
    public Obstacle? Stabilise(in Matrix gain)
    {
        Copy(gain, _policy);
        CloseLoop(_policy, _loop);
        double pole = _resolvent.LargestColumnSum(_policy, _loop);
        double gamma = Math.Max(pole, _plant.Edge) + _map.Scale;
        for (int round = 0; round < MostRounds && Resolve(gamma); round++)
        {
            if (gamma == _plant.Edge)
            {
                Blend(gain);
                return null;
            }

            if (Improve())
            {
                continue;
            }

            _power.Fill(1);
            pole = gamma - PerronRoot.Iterate(_resolvent, _power, _nextPower).Bound;
            double rounding = Math.Max(Rounding * _map.Scale, SlackMap.Rounding * _plant.LargestFeedback(_policy));
            if (gamma - pole <= Math.Max(rounding, Resolved * (pole - _plant.Edge)))
            {
                Copy(_policy, gain);
                return new Obstacle(ObstacleKind.LeastPole, Math.Max(pole, _plant.Edge));
            }

            gamma = Math.Max(pole + (Approach * (gamma - pole)), _plant.Edge);
        }

        return new Obstacle(ObstacleKind.SearchFailed, Math.Max(pole, _plant.Edge));
    }

    /// <summary>
    /// A flow that a vertex holds at zero must be zero, or its rounding would join classes that are apart.
    /// </summary>
    private void CloseLoop(in Matrix gain, in Matrix loop)
    {
        _plant.CloseLoop(_compute, gain, loop);
        _map.RemoveRounding(loop);
    }

    /// <summary>Finds (γI − F)⁻¹ and v. False if rounding has overtaken them.</summary>
    private bool Resolve(double gamma)
    {
        if (!_resolvent.Factor(_policy, _loop, gamma))
        {
            return false;
        }

        _power.Fill(1);
        _resolvent.Solve(_power, _nextPower);
        _resolvent.Select(_nextPower, _weights);
        foreach (double weight in _nextPower)
        {
            if (!(weight > 0 && double.IsFinite(weight)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Lets each column take its lightest gain. False if none changed.</summary>
    private bool Improve()
    {
        for (int input = 0; input < _prices.Length; input++)
        {
            _prices[input] = -MassBalance.Of(_plant.B.Column(input), _weights, kept: 0).Beyond(SlackMap.Rounding);
        }

        using Workspace.Scope scope = _compute.Scratch.Enter();
        ColumnFace face = new(_compute.Scratch, _map, extraRows: 1 + (2 * _plant.Inputs));
        for (int column = 0; column < _plant.States; column++)
        {
            _compute.Deadline.Check();
            face.Minimise(column, _prices, _policy, _candidate);
        }

        CloseLoop(_candidate, _candidateLoop);
        bool hasChanged = false;
        for (int column = 0; column < _plant.States; column++)
        {
            if (Gains(column))
            {
                _candidateLoop.Column(column).CopyTo(_loop.Column(column));
                _candidate.Block(column, 0, 1, _prices.Length).CopyTo(_policy.Block(column, 0, 1, _prices.Length));
                hasChanged = true;
            }
        }

        return hasChanged;
    }

    private bool Gains(int column)
    {
        double gain = 0, terms = 0, speed = 1;
        for (int row = 0; row < _weights.Length; row++)
        {
            gain += _weights[row] * (_loop[row, column] - _candidateLoop[row, column]);
            terms += _weights[row] * (Math.Abs(_loop[row, column]) + Math.Abs(_candidateLoop[row, column]));
            speed = Math.Max(speed, Math.Abs(_candidateLoop[row, column]) / _map.Scale);
        }

        // A faster column must gain more, or one that can drain without limit would speed up for ever.
        return gain > Math.Max(LeastGain * speed, Cancelled * terms);
    }

    /// <summary>
    /// Under the weights v each column of the policy leaks 1. Each column of the gain is given half that.
    /// </summary>
    private void Blend(in Matrix gain)
    {
        _plant.CloseLoop(_compute, gain, _candidateLoop);
        for (int column = 0; column < _plant.States; column++)
        {
            double lost = Dot(_weights, _candidateLoop.Column(column)) - Dot(_weights, _loop.Column(column));
            double share = lost > 0.5 ? 0.5 / lost : 1;
            for (int input = 0; input < _prices.Length; input++)
            {
                gain[column, input] = _policy[column, input] + (share * (gain[column, input] - _policy[column, input]));
            }
        }
    }
}
