using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Objective;

/// <summary>
/// A model of the objective on the entries of K that can move, from the loop's response at a few frequencies. The sum
/// over them has about the same small error at every gain, and no step on it touches the plant. Its cost and gradient
/// are made true at one gain, the anchor. It cannot tell whether a loop is stable.
/// </summary>
internal sealed class ResponseModel : IObjective
{
    // The model's error is about this share of the anchor's cost, so a lower cost means nothing.
    private const double LeastCost = 1e-4;

    private readonly Compute _compute;
    private readonly ClosedResponse[] _responses;
    private readonly ModelCurvature _curvature;

    // The same entries, by K's own columns and by the responses' states.
    private readonly GainPlace[] _places, _ownPlaces;
    private readonly int[] _columnOfState, _placesOfInput;
    private readonly Matrix _sampledGain, _trialGain, _gradient, _occupancy, _s, _work, _departure, _vectors;
    private (double Change, double Uniform) _present, _trial;
    private double _anchorCost, _anchorChange, _anchorScale;
    private bool _isClosedAtGain, _hasDerivatives;

    /// <param name="compute">The kernels.</param>
    /// <param name="memory">Where it lives.</param>
    /// <param name="responses">The loop's, on the columns of K that have a place.</param>
    /// <param name="gain">That loop's gain.</param>
    /// <param name="places">The entries that can move, by column.</param>
    public ResponseModel(
        Compute compute, Workspace memory, FrequencyResponse[] responses, in Matrix gain, GainPlace[] places)
    {
        _compute = compute;
        _places = places;
        _columnOfState = GainPlace.ColumnsOf(places);
        _ownPlaces =
            Array.ConvertAll(places, place => place with { Column = Array.BinarySearch(_columnOfState, place.Column) });
        _placesOfInput = new int[gain.Columns];
        Array.ForEach(places, place => _placesOfInput[place.Input]++);
        _responses = Array.ConvertAll(responses, response => new ClosedResponse(memory, response));
        _curvature = new(compute, memory, _responses, _ownPlaces);
        Gain = memory.Like(gain);
        _sampledGain = memory.Like(gain);
        _trialGain = memory.Like(gain);
        _gradient = memory.Like(gain);
        _work = memory.Like(gain);
        _occupancy = memory.Matrix(gain.Rows, 1);
        _s = memory.Matrix(gain.Columns, gain.Columns);
        _departure = memory.Matrix(_columnOfState.Length, gain.Columns);
        _vectors = memory.Matrix(places.Length, 2);
        Copy(gain, _sampledGain);
    }

    public Matrix Gain { get; }

    public Accuracy Accuracy { get; private set; }

    /// <summary>The cost less the anchor's.</summary>
    public double Change => _present.Change - _anchorChange;

    public double Cost => Math.Max(_anchorCost + Change, LeastCost * _anchorCost);

    public double Scale => Math.Min(_anchorScale, Cost);

    /// <summary>It is zero in the entries that cannot move.</summary>
    public Matrix Gradient => WithDerivatives()._gradient;

    /// <summary>Σ̃, averaged over the frequencies at which each input's own states move.</summary>
    public Matrix InputCurvature => WithDerivatives()._s;

    public Matrix Occupancy => WithDerivatives()._occupancy;

    public double UniformCost => _present.Uniform;

    public double StateCost => Cost;

    /// <summary>That of an evaluation with its derivatives at one frequency, in GEMM-speed operations.</summary>
    public static double WorkOf(double states, double inputs) =>
        (4 * ModelCurvature.ProductWork(states, inputs)) + (80 * inputs * inputs * inputs);

    /// <summary>The most memory for one frequency.</summary>
    public static double BytesOf(double states, double inputs) =>
        sizeof(double) * (states + inputs) * ((6 * states) + (12 * inputs));

    /// <summary>Moves to the true objective's gain, and agrees with it there. That must have no dither.</summary>
    /// <remarks>
    /// The gradient's error is shared among the frequencies. A linear term would fall without end as a gain grew.
    /// </remarks>
    public void Anchor(IObjective truth)
    {
        using Workspace.Scope scope = _compute.Scratch.Enter();
        Matrix slope = _compute.Scratch.Like(_departure);
        Evaluate(truth.Gain, truth.Accuracy);
        Combine(_work, 1, truth.Gradient, -1, Gradient);
        foreach (ClosedResponse response in _responses)
        {
            foreach ((int state, int input) in _ownPlaces)
            {
                double error = _work[_columnOfState[state], input];
                slope[state, input] = error * ShareOf(response, state) / (2 * response.Weight);
            }

            response.Correct(_compute, _departure, slope);
        }

        Evaluate(truth.Gain, truth.Accuracy);
        _anchorCost = truth.Cost;
        _anchorScale = truth.Scale;
        _anchorChange = _present.Change;
    }

    public void Forget()
    {
        // No evaluation depends on an earlier one.
    }

    public bool Evaluate(in Matrix gain, Accuracy accuracy)
    {
        Copy(gain, _trialGain);
        Accuracy = accuracy;
        CloseAtTrial();
        Accept();
        return double.IsFinite(_present.Change);
    }

    public double Try(in Matrix direction, double length, double expectedChange = 0)
    {
        Combine(_trialGain, 1, Gain, length, direction);
        CloseAtTrial();
        return _trial.Change - _present.Change + (Accuracy.Dither * (_trial.Uniform - _present.Uniform));
    }

    public void Accept()
    {
        Copy(_trialGain, Gain);
        _present = _trial;
        _isClosedAtGain = true;
        _hasDerivatives = false;
        _curvature.Forget();
    }

    public bool Refine() => true;

    public double SettleCost(double tolerance) => 0;

    public void MultiplyGaussNewton(in Matrix direction, in Matrix result)
    {
        result.Flat.Clear();
        AddProduct(direction, result, isCoupling: false);
    }

    public void MultiplyOffBlocks(in Matrix direction, in Matrix result)
    {
        _compute.Multiply(result, direction, InputCurvature, alpha: -2);
        ScaleRows(result, Occupancy, result);
        AddProduct(direction, result, isCoupling: false);
    }

    public void AddCoupling(in Matrix direction, in Matrix result, double accuracy) =>
        AddProduct(direction, result, isCoupling: true);

    private void AddProduct(in Matrix direction, in Matrix result, bool isCoupling)
    {
        GainPlace.Gather(_places, direction, _vectors.Column(0));
        WithDerivatives()._curvature.Multiply(_vectors.Column(0), _vectors.Column(1), isCoupling);
        GainPlace.Scatter(_places, _vectors.Column(1), result);
    }

    private void CloseAtTrial()
    {
        Close(_trialGain);
        _isClosedAtGain = _hasDerivatives = false;
        double change = 0, uniform = 0;
        foreach (ClosedResponse response in _responses)
        {
            change += response.Weight * response.Change;
            uniform += response.Weight * response.UniformCost;
        }

        _trial = double.IsFinite(change + uniform) ? (change, uniform) : (double.PositiveInfinity, 0);
    }

    private void Close(in Matrix gain)
    {
        foreach ((int state, int input) in _ownPlaces)
        {
            int column = _columnOfState[state];
            _departure[state, input] = gain[column, input] - _sampledGain[column, input];
        }

        Run(differentiates: false);
    }

    private ResponseModel WithDerivatives()
    {
        if (_hasDerivatives)
        {
            return this;
        }

        if (!_isClosedAtGain)
        {
            Close(Gain);
            _isClosedAtGain = true;
        }

        Run(differentiates: true);
        _gradient.Flat.Clear();
        _occupancy.Flat.Clear();
        foreach (ClosedResponse response in _responses)
        {
            foreach ((int state, int input) in _ownPlaces)
            {
                _gradient[_columnOfState[state], input] += 2 * response.Weight * response.Slope.Real[state, input];
            }

            for (int state = 0; state < _columnOfState.Length; state++)
            {
                _occupancy[_columnOfState[state], 0] += response.Variances[state];
            }
        }

        AverageCurvature();
        _hasDerivatives = true;
        return this;
    }

    private void AverageCurvature()
    {
        using Workspace.Scope scope = _compute.Scratch.Enter();
        Span<double> roots = _compute.Scratch.Vector<double>(_s.Rows);
        _s.Flat.Clear();
        foreach (ClosedResponse response in _responses)
        {
            roots.Clear();
            foreach ((int state, int input) in _ownPlaces)
            {
                roots[input] += ShareOf(response, state) / _placesOfInput[input];
            }

            System.Numerics.Tensors.TensorPrimitives.Sqrt<double>(roots, roots);
            for (int column = 0; column < roots.Length; column++)
            {
                for (int row = 0; row < roots.Length; row++)
                {
                    _s[row, column] += roots[row] * roots[column] * response.Sigma.Real[row, column];
                }
            }
        }
    }

    /// <summary>The share of a state's variance that is at one frequency.</summary>
    private double ShareOf(ClosedResponse response, int state) =>
        response.Variances[state] > 0 ? response.Variances[state] / _occupancy[_columnOfState[state], 0] : 0;

    private void Run(bool differentiates)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.ResponseModel);
        Job job = new(this, differentiates);
        double work = _responses.Length * ModelCurvature.ProductWork(_departure.Rows, _departure.Columns);
        _compute.Unprofiled.Parallel(ref job, _compute.PartsFor(work));
    }

    private readonly struct Job(ResponseModel model, bool differentiates) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts)
        {
            ClosedResponse[] all = model._responses;
            Range own = (all.Length * part / parts)..(all.Length * (part + 1) / parts);
            foreach (ClosedResponse response in all.AsSpan(own))
            {
                if (differentiates)
                {
                    response.Differentiate(worker, model._departure, model.Accuracy.Dither);
                }
                else
                {
                    response.Close(worker, model._departure);
                }
            }
        }
    }
}
