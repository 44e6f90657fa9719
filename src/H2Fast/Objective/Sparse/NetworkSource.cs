using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Objective;

/// <summary>Makes models of a network on its working set.</summary>
internal sealed class NetworkSource(Compute compute, SparseObjective objective, LocalPlant local, Faces faces)
    : IModelSource
{
    private const double MostBytes = 1e9;

    // A step on the network takes as long as this many rough sweeps for each input, and for each state of the set.
    private const double SweepsForInputs = 14, SweepsForStates = 4;

    public IObjective Truth => objective;

    /// <summary>The gradient's error is then 1e-6, which narrow valleys need.</summary>
    public Accuracy Anchoring => Accuracy.Rough(expectedChange: 1e-3);

    public bool IsWorthwhile(double spacing)
    {
        NetworkLoop loop = objective.AtGain();
        (int s, int m) = (GainPlace.ColumnsOf(faces.Movable()).Length, objective.Gain.Columns);
        int count = loop.Gramians.Loop.Frequencies(spacing).Length;
        double onNetwork = ((SweepsForInputs * m) + (SweepsForStates * s)) * loop.Gramians.RoughSweepWork;
        return s > 0 && count * ResponseModel.WorkOf(s, m) < onNetwork && Fits(count, s);
    }

    public ResponseModel? Sample(Workspace memory, double spacing)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        NetworkLoop loop = objective.AtGain();
        Network network = loop.Network;
        Matrix cross = compute.Scratch.Matrix(network.States, network.Inputs);
        for (int input = 0; input < cross.Columns; input++)
        {
            loop.AddCrossWeight(input, cross.Column(input));
        }

        GainPlace[] places = faces.Movable();
        int[] states = Array.ConvertAll(GainPlace.ColumnsOf(places), column => local.States[column]);
        if (!Fits(loop.Gramians.Loop.Frequencies(spacing).Length, states.Length))
        {
            return null;
        }

        SampledLoop sampled = new(loop.Gramians.Loop, network.B, loop.Cost, loop.Disturbance, cross, loop.R, states)
        {
            Sources = network.G,
            NeedsDither = !network.DisturbsEverything,
        };
        return new(compute, memory, ResponseSampler.Sample(compute, memory, sampled, spacing), objective.Gain, places);
    }

    /// <summary>Each thread also holds complex factors, which are four times a real one.</summary>
    private bool Fits(int frequencies, int states)
    {
        double factors = 4.0 * compute.Threads * 2 * sizeof(double) * objective.AtGain().Gramians.Loop.Pattern.Stored;
        double model = frequencies * ResponseModel.BytesOf(states, objective.Gain.Columns);
        return model < MostBytes && model + factors < MemoryBudget.Available / 2;
    }
}
