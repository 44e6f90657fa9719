using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Objective;

/// <summary>
/// A network's objective on its working set, with no n×n matrix. J is a rough figure from the first gain plus each
/// step's exact change. A derivative costs sweeps, so each is found when it is first asked for.
/// </summary>
internal sealed class SparseObjective : IObjective
{
    // A sweep cannot start from the last gain's result, so its error is this share of what a dense solve may leave.
    private const double SweepShare = 0.1, Roughest = 1e-3, Finest = 1e-9;

    // A gradient with a larger relative error could pass the final test by mistake.
    private const double TrustedGradient = 1e-5;

    // Y's block only shapes the model, so it is rough, and is kept until some column's flows have changed by a tenth.
    private const double BlockAccuracy = 1e-3, StaleDrift = 0.1;

    // The Hessian's two halves partly cancel, so each is found more finely than their sum is wanted.
    private const double CouplingShare = 0.1, FinestCoupling = 1e-5;

    // The figure's error does not fall with the cost, so it is taken again when the two differ by this factor.
    private const double StaleCost = 0.5;

    // A change below the tolerance of this share of the cost would be lost in its rounding.
    private const double LeastReach = 1e-5;

    private readonly Compute _compute;
    private readonly NetworkLoop _loop;
    private readonly LocalPlant _local;
    private readonly NetworkDerivatives _derivatives;
    private readonly NetworkCost _costs;
    private readonly Matrix _step, _trialGain, _weightedStep, _gradient, _occupancy, _offDiagonalY;
    private readonly double[] _values;
    private Accuracy _trialAccuracy;
    private (double Cost, double? Uniform) _change;
    private double? _uniformCost;
    private CostFigure _guide;
    private CostFigure? _known;
    private double _drift, _reach;
    private long _version;
    private bool _isEvaluated, _hasSlopes, _hasGradient, _hasBlock;

    public SparseObjective(Compute compute, Workspace memory, NetworkLoop loop, LocalPlant local, int seed)
    {
        _compute = compute;
        _loop = loop;
        _local = local;
        _derivatives = new(compute, memory, loop, local);
        _costs = new(compute, loop, seed);
        _values = new double[local.Entries.Count];
        Gain = local.Family.NewGain(memory);
        _step = memory.Like(Gain);
        _trialGain = memory.Like(Gain);
        _weightedStep = memory.Like(Gain);
        _gradient = memory.Like(Gain);
        _occupancy = memory.Matrix(Gain.Rows, 1);
        _offDiagonalY = memory.Matrix(Gain.Rows, Gain.Rows);
    }

    public Matrix Gain { get; }

    public Accuracy Accuracy { get; private set; }

    public double Cost { get; private set; }

    /// <summary>
    /// About the part of the cost that a gain can change: what this one saves, and what the best would save besides.
    /// </summary>
    public double Scale => Math.Clamp(WithGradient()._reach, LeastReach * Cost, Cost);

    /// <summary>The cost with the error of the rough figure that it began from.</summary>
    public CostFigure RoughCost => _guide with { Value = Cost };

    public Matrix Gradient => WithGradient()._gradient;

    /// <summary>The gradient in every column of the network, n×m.</summary>
    public Matrix NetworkGradient => WithGradient()._derivatives.Slopes.Gradient;

    public Matrix InputCurvature => WithSlopes()._derivatives.Slopes.S;

    public Matrix Occupancy => WithBlock()._occupancy;

    public double UniformCost =>
        _loop.Network.DisturbsEverything ? 0 : _uniformCost ??= AtGainCosts().GuessUniform();

    public double StateCost
    {
        get
        {
            using Workspace.Scope scope = _compute.Scratch.Enter();
            Matrix spread = _compute.Scratch.Like(Gain);
            _compute.Multiply(_weightedStep, Gain, _loop.R);
            MultiplyByBlock(_weightedStep, spread, 1);
            return Cost - Dot(Gain, spread);
        }
    }

    public void Forget() => _isEvaluated = false;

    /// <summary>Moves to a gain whose cost is known from another objective.</summary>
    public bool Resume(in Matrix gain, Accuracy accuracy, CostFigure known)
    {
        _isEvaluated = false;
        _known = known;
        bool isStable = Evaluate(gain, accuracy);
        _known = null;
        return isStable;
    }

    /// <summary>The loop, factored at this gain.</summary>
    public NetworkLoop AtGain()
    {
        if (_version != _loop.Version)
        {
            Factor(Gain);
            _version = _loop.Version;
        }

        return _loop;
    }

    public bool Evaluate(in Matrix gain, Accuracy accuracy)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Cost);
        if (_isEvaluated && gain.Flat.SequenceEqual(Gain.Flat))
        {
            SetAccuracy(accuracy);
            return true;
        }

        Copy(gain, _trialGain);
        _trialAccuracy = accuracy;
        if (_isEvaluated ? double.IsFinite(FindChange()) : Factor(_trialGain))
        {
            Accept();
            _isEvaluated = double.IsFinite(Cost);
        }
        else
        {
            _isEvaluated = false;
        }

        Cost = _isEvaluated ? Cost : double.PositiveInfinity;
        return _isEvaluated;
    }

    public double Try(in Matrix direction, double length, double expectedChange = 0)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Cost);
        _trialAccuracy = Accuracy with { ExpectedChange = expectedChange };
        Combine(_trialGain, 1, Gain, length, direction);
        return FindChange();
    }

    public void Accept()
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Cost);
        (double cost, double? uniform) = (Cost + _change.Cost, _uniformCost + _change.Uniform);
        if (!_isEvaluated || cost < StaleCost * _guide.Value || _guide.Value < StaleCost * cost)
        {
            CostFigure guide = _known ?? _costs.Guide();
            (_guide, cost, uniform, _drift) = (guide, guide.Value, null, double.PositiveInfinity);
        }

        _drift += DriftOfStep();
        Copy(_trialGain, Gain);
        Cost = cost;
        _uniformCost = uniform;
        _version = _loop.Version;
        _hasSlopes = _hasGradient = false;
        _hasBlock &= _drift < StaleDrift;
        SetAccuracy(_trialAccuracy);
    }

    public bool Refine()
    {
        bool isTrusted = ErrorOf(Accuracy) <= TrustedGradient;
        SetAccuracy(isTrusted ? Accuracy : Accuracy with { ExpectedChange = 0 });
        return isTrusted;
    }

    /// <summary>The changes' rounding only. <see cref="NetworkCost"/> gives the figure to report.</summary>
    public double SettleCost(double tolerance) => NetworkCost.RoundingOf(_loop) * Cost;

    public void MultiplyGaussNewton(in Matrix direction, in Matrix result)
    {
        _compute.Multiply(_weightedStep, direction, InputCurvature);
        MultiplyByBlock(_weightedStep, result, 2);
    }

    public void MultiplyOffBlocks(in Matrix direction, in Matrix result)
    {
        _compute.Multiply(_weightedStep, direction, InputCurvature);
        _compute.Multiply(result, WithBlock()._offDiagonalY, _weightedStep, alpha: 2);
    }

    public void AddCoupling(in Matrix direction, in Matrix result, double accuracy)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.HessianProduct);
        WithSlopes().AtGain();
        _derivatives.AddCoupling(direction, result, Math.Max(CouplingShare * accuracy, FinestCoupling));
    }

    private static double ErrorOf(Accuracy accuracy) =>
        Math.Clamp(SweepShare * accuracy.Tolerance * accuracy.ExpectedChange, Finest, Roughest);

    private NetworkCost AtGainCosts()
    {
        AtGain();
        return _costs;
    }

    private void SetAccuracy(Accuracy accuracy)
    {
        bool isFiner = ErrorOf(accuracy) < ErrorOf(Accuracy), hasNewDither = accuracy.Dither != Accuracy.Dither;
        _hasSlopes &= !isFiner;
        _hasGradient &= !isFiner && !hasNewDither;
        _hasBlock &= !hasNewDither;
        _derivatives.Dither = accuracy.Dither;
        Accuracy = accuracy;
    }

    private bool Factor(in Matrix gain)
    {
        _local.Gather(gain, _values);
        _loop.SetGain(_values);
        return _loop.Gramians.Factor();
    }

    /// <summary>The change on the way to the trial gain, with the dither's part.</summary>
    private double FindChange()
    {
        WithSlopes();
        Combine(_step, 1, _trialGain, -1, Gain);
        if (!Factor(_trialGain))
        {
            return double.PositiveInfinity;
        }

        double error = ErrorOf(_trialAccuracy);
        _change = (
            _derivatives.ChangeBy(_step, _loop.Disturbance, error),
            Accuracy.Dither == 0 ? null : _derivatives.ChangeBy(_step, UniformWeight.Instance, error));
        double change = _change.Cost + (Accuracy.Dither * _change.Uniform ?? 0);
        return double.IsFinite(change) ? change : double.PositiveInfinity;
    }

    /// <summary>The most that the step changes a column's flows, as a share of them.</summary>
    private double DriftOfStep()
    {
        double drift = 0;
        for (int state = 0; state < _local.States.Length; state++)
        {
            double change = _local.Family.LargestFeedback(_step.Block(state, 0, 1, _step.Columns));
            drift = Math.Max(drift, change / _loop.Network.RateOf(_local.States[state]));
        }

        return drift;
    }

    private void MultiplyByBlock(in Matrix vectors, in Matrix result, double alpha)
    {
        ScaleRows(vectors, Occupancy, result);
        _compute.Multiply(result, _offDiagonalY, vectors, alpha: alpha, beta: alpha);
    }

    private SparseObjective WithSlopes()
    {
        if (!_hasSlopes)
        {
            AtGain();
            _derivatives.FindSlopes(ErrorOf(Accuracy));
            _hasSlopes = true;
        }

        return this;
    }

    private SparseObjective WithGradient()
    {
        if (!_hasGradient)
        {
            WithSlopes().AtGain();
            _derivatives.FindGradient(_gradient, ErrorOf(Accuracy));
            _reach = _derivatives.Slopes.FreeFall() + Math.Abs(Dot(_gradient, Gain));
            _hasGradient = true;
        }

        return this;
    }

    private SparseObjective WithBlock()
    {
        if (!_hasBlock)
        {
            AtGain();
            _derivatives.FindBlock(_offDiagonalY, BlockAccuracy);
            Diagonal.CopyTo(_offDiagonalY, _occupancy.Column(0));
            Diagonal.Fill(_offDiagonalY, 0);
            (_hasBlock, _drift) = (true, 0);
        }

        return this;
    }
}
