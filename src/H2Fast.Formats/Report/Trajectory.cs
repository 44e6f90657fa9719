using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Formats.Report;

/// <summary>One loop's total mass wᵀx, watched states and inputs u = −Kx, at each time so far.</summary>
internal sealed class Trajectory
{
    private readonly SparseMatrix _gain;
    private readonly double[] _weights;
    private readonly int[] _watched;
    private readonly bool _sumsSizes;
    private double[] _state;

    public Trajectory(Plant plant, Transition transition, SparseMatrix gain, double[] start, int[] watched)
    {
        (Transition, _gain, _state, _watched) = (transition, gain, start, watched);
        (_weights, _sumsSizes) = (plant.Data.Mass, Response.SumsSizes(plant));
        Record();
    }

    public Transition Transition { get; }

    /// <summary>The mass now, with no cancelling between states of either sign.</summary>
    public double Size => _state.Zip(_weights, (state, weight) => weight * Math.Abs(state)).Sum();

    public List<double> Mass { get; } = [];

    public List<double[]> States { get; } = [];

    public List<double[]> Inputs { get; } = [];

    public void Step()
    {
        _state = Transition.Next(_state);
        Record();
    }

    private void Record()
    {
        double[] inputs = new double[_gain.Rows];
        _gain.AddProduct(-1, _state, inputs);
        Inputs.Add(inputs);
        States.Add(Array.ConvertAll(_watched, state => _state[state]));
        Mass.Add(_sumsSizes ? Size : TensorPrimitives.Dot<double>(_state, _weights));
    }
}
