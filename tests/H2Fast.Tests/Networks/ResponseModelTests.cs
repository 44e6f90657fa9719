using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;
using H2Fast.Tests.LinearAlgebra;
using H2Fast.Tests.Support;

namespace H2Fast.Tests.Networks;

/// <summary>The model that is sampled in frequency, against Math.NET's cost and against finite differences.</summary>
public sealed class ResponseModelTests
{
    // So close that the sum over the frequencies is all but exact.
    private const double FineSpacing = 0.15;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(300, 16)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Its_changes_are_the_plants(int seed)
    {
        using Sampled sampled = new(seed, FineSpacing);
        Matrix step = sampled.Step();
        double before = sampled.ExactCost(), change = sampled.Model.Try(step, 1);

        sampled.Model.Accept();

        Assert.Equal(sampled.ExactCost() - before, change, 0.02 * Math.Abs(change));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Its_derivatives_are_those_of_its_changes(int seed)
    {
        const double Length = 1e-3;
        using Sampled sampled = new(seed, spacing: 1);
        ResponseModel model = sampled.Model;
        model.Try(sampled.Step(), 1);
        model.Accept();
        model.Reevaluate(Accuracy.Exact with { Dither = 0.1 });
        Matrix step = sampled.Step(), curved = sampled.Step();
        model.MultiplyGaussNewton(step, curved);
        model.AddCoupling(step, curved, accuracy: 0);
        double slope = Entrywise.Dot(model.Gradient, step), curvature = Entrywise.Dot(curved, step);

        double ahead = model.Try(step, Length), behind = model.Try(step, -Length);

        Assert.Equal(slope, (ahead - behind) / (2 * Length), 1e-5 * (Math.Abs(slope) + Math.Abs(curvature)));
        Assert.Equal(curvature, (ahead + behind) / (Length * Length), 1e-3 * Math.Abs(curvature));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void An_anchor_makes_a_coarse_gradient_true(int seed)
    {
        using Sampled sampled = new(seed, spacing: 2);
        Matrix step = sampled.Step();
        sampled.Truth.Try(sampled.Step(), 1);
        sampled.Truth.Accept();

        sampled.Model.Anchor(sampled.Truth);

        double size = Entrywise.AbsoluteDot(sampled.Truth.Gradient, step);
        double slope = Entrywise.Dot(sampled.Truth.Gradient, step);
        Assert.Equal(slope, Entrywise.Dot(sampled.Model.Gradient, step), 1e-8 * size);
    }

    /// <summary>A random network near its centre, with its model there.</summary>
    private sealed class Sampled : IDisposable
    {
        private readonly KernelRig _rig = new();
        private readonly Model _plant;
        private readonly LocalProblem _problem;
        private SeededRandom _random = new(seed: 1);

        public Sampled(int seed, double spacing)
        {
            _plant = RandomNetworks.Make(seed, n: 30);
            WorkingSet set = new(new Network(_plant.ToPlant().Data));
            set.AddAll();
            _problem = new(_rig.Compute, set, seed);
            Matrix gain = _rig.Memory.Like(Truth.Gain);
            _problem.Set.Update(PlantParts.All);
            _problem.Set.FindCentre();
            double[,] answer = Plants.Solve(_plant, new() { MaxIterations = 2 }).Gain;
            _problem.Local.FromNetwork(set.Network.Hold("K", answer), gain);
            Truth.EvaluateStable(gain, Accuracy.Exact);
            NetworkSource source = new(_rig.Compute, Truth, _problem.Local, _problem.Set.Faces);
            Model = source.Sample(_rig.Memory, spacing)!;
            Model.Anchor(Truth);
        }

        public SparseObjective Truth => _problem.Objective;

        public ResponseModel Model { get; }

        /// <summary>A short one towards a random feasible gain.</summary>
        public Matrix Step()
        {
            Matrix step = _rig.Memory.Like(Truth.Gain);
            _problem.Set.Scatter(ref _random, step);
            Entrywise.Combine(step, 1e-3, step, -1e-3, Truth.Gain);
            return step;
        }

        public double ExactCost() => _plant.Cost(
            Support.Model.Of(_problem.Loop.Network.Release(_problem.Local.ToNetwork(Model.Gain)).ToArray()));

        public void Dispose()
        {
            _problem.Dispose();
            _rig.Dispose();
        }
    }
}
