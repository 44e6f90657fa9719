using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;

namespace H2Fast.Tests.Control;

public sealed class SteadyPointTests
{
    private const double Free = double.NaN, None = double.PositiveInfinity;

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(Quirks.None)]
    [InlineData(Quirks.Continuous)]
    [InlineData(Quirks.TwinInputs)]
    internal void It_agrees_with_a_search_of_every_face(Quirks quirks)
    {
        (int missed, int held, int met, int none) = (0, 0, 0, 0);
        Assert.All(Enumerable.Range(0, 150), seed =>
        {
            Model model = Leaky(seed, quirks);
            Plant plant = model.ToPlant();
            plant.Goal = RandomGoal(new(seed), model);
            Vector<double>? expected = FaceSearch.Find(model, plant.Goal);
            Solution solution = H2.Solve(plant, cancellation: Cancellation);
            Assert.Equal(expected is null, solution.Status == SolveStatus.Infeasible);
            if (solution.Regulation is not Regulation found)
            {
                Assert.StartsWith("No steady point exists", solution.Feasibility.Explanation, StringComparison.Ordinal);
                none++;
                return;
            }

            double tolerance = 1e-7 * (1 + expected!.AbsoluteMaximum());
            Assert.All(
                expected.Zip([.. found.SteadyState, .. found.SteadyInput]),
                pair => Assert.Equal(pair.First, pair.Second, tolerance));
            bool isMissed = plant.Goal.Target!.Index().Any(at => Math.Abs(at.Item - expected[at.Index]) > tolerance);
            Assert.Equal(isMissed, found.Warnings.Count > 0);
            (missed, met) = isMissed ? (missed + 1, met) : (missed, met + 1);
            held += found.Warnings.Count(text => text.Contains("held back by", StringComparison.Ordinal));
        });
        Assert.All([missed, held, met, none], count => Assert.True(count >= 5));
    }

    [Fact]
    public void On_mixed_plants_every_gain_has_one_and_it_is_at_rest() => Assert.All(
        Enumerable.Range(0, 200),
        seed =>
        {
            Plant plant = MixedPlants.Make(seed);
            plant.Goal = new() { Load = [1] };
            Solution solution = H2.Solve(plant, new() { Bound = BoundEffort.None }, cancellation: Cancellation);
            if (solution is not { Ending: Ending.Optimal, Regulation: Regulation found }
                || MixedPlants.ModelOf(seed) is not Model model || plant.Data.HasDescriptor)
            {
                Assert.Equal(solution.Summary.HasGain, solution.Regulation is not null);
                return;
            }

            Vector<double> x = Vector<double>.Build.DenseOfEnumerable(found.SteadyState);
            Vector<double> u = Vector<double>.Build.DenseOfEnumerable(found.SteadyInput);
            Vector<double> terms =
                (model.A.PointwiseAbs() * x.PointwiseAbs()) + (model.B.PointwiseAbs() * u.PointwiseAbs());
            Vector<double> rate = (model.A * x) + (model.B * u) + 1 - (model.IsContinuous ? 0 * x : x);
            Assert.InRange(rate.PointwiseDivide(terms + 1).AbsoluteMaximum(), 0, 1e-6);
        });

    [Theory]
    [InlineData(Storage.Dense, 15)]
    [InlineData(Storage.Sparse, 15)]
    [InlineData(Storage.Sparse, 40)]
    public void A_network_reaches_its_targets(Storage storage, int side)
    {
        (SparseMatrix a, SparseMatrix b) = RandomNetworks.Floor(side, kept: 0.95);
        double[] target = [.. Enumerable.Repeat(Free, a.Rows)];
        target[b.RowIndices[0]] = 3;
        Plant plant = new(a, b) { Goal = new() { Load = [0.01], Target = target, MinInput = [0] } };

        Solution solution = H2.Solve(plant, new() { Storage = storage }, cancellation: Cancellation);

        Simulation run = new Controller(plant, solution.Gain).Simulate([0], duration: 1000, intervals: 1);
        Assert.Equal(3, run.States[1, b.RowIndices[0]], 1e-8);
        Assert.All(solution.Regulation!.SteadyState, (value, state) => Assert.Equal(value, run.States[1, state], 1e-8));
    }

    [Fact]
    public void A_descriptor_divides_the_load_and_sampling_moves_no_steady_point()
    {
        // 4ẋ = −2x + u + 3
        Plant plant = new Plant(-2, 1, TimeDomain.Continuous).SetDescriptor(4);
        plant.Goal = new() { Load = [3], Target = [5] };
        Assert.All([plant, plant.Sample(0.5)], form =>
        {
            Solution solution = H2.Solve(form, cancellation: Cancellation);
            Assert.Equal(7, solution.Regulation!.SteadyInput[0], 1e-12);
            Assert.Equal(5, new Controller(form, solution.Gain).Simulate([0], 100, 1).States[1, 0], 1e-9);
        });
    }

    [Fact]
    public void Scenarios_leave_it_to_the_nominal_plant()
    {
        Plant plant = new(0.5, 1) { Goal = new() { Target = [2] } };
        plant.AddScenario().SetA(0.9);
        Assert.Equal(1, H2.Solve(plant, cancellation: Cancellation).Regulation!.SteadyInput[0], 1e-12);
    }

    [Fact]
    public void A_missed_target_names_the_limit_that_binds()
    {
        Plant plant = new(0.5, 1) { InputNames = ["pump"], Goal = new() { Target = [4], MaxInput = [1] } };
        Assert.Contains(
            "The target is missed: compartment 1 settles at 2, not 4. It is held back by umax of input 1 (pump).",
            H2.Solve(plant, cancellation: Cancellation).Warnings);
    }

    [Fact]
    public void A_goal_without_a_meaning_is_refused_by_name()
    {
        Plant plant = new Plant(new[,] { { 0.5, 0 }, { 0.1, 0.5 } }, new[] { 1.0, 0 }).SetWeights(new[] { 1.0, 0 }, 1);
        plant.Constraints = ConstraintSet.Positive;
        (string Key, Goal Goal)[] refused =
        [
            ("target", new() { Target = [Free, 1] }), ("target", new() { Target = [1, 2, 3] }),
            ("load", new() { Load = [Free] }), ("umin", new() { MinInput = [2], MaxInput = [1] }),
            ("xmin", new() { MinState = [None] }), ("upset", new() { Upset = 1 }), ("upset", new() { Upset = -1 }),
        ];
        Assert.All(refused, one => Assert.Equal(one.Key, Assert.Throws<InvalidPlantException>(() =>
        {
            plant.Goal = one.Goal;
            H2.Solve(plant, cancellation: Cancellation);
        }).Key));
    }

    internal static Model Leaky(int seed, Quirks quirks)
    {
        Model model = RandomPlants.Make(seed, quirks, mostStates: 4);
        Matrix<double> leaks = 0.05 * Plants.Identity(model.States);
        return model with { A = model.IsContinuous ? model.A - leaks : 0.95 * model.A };
    }

    private static Goal RandomGoal(Random random, Model model)
    {
        double[] Draw(int count, int oneIn, double from, double to, double absent) =>
        [
            .. Enumerable.Range(0, count)
                .Select(_ => random.Next(oneIn) == 0 ? from + ((to - from) * random.NextDouble()) : absent),
        ];

        return new()
        {
            Load = Draw(model.States, 2, 0, 1, absent: 0),
            Target = Draw(model.States, 2, 0, 8, Free),
            MinInput = Draw(model.Inputs, 2, -1, 0.1, -None),
            MaxInput = Draw(model.Inputs, 2, 0.1, 1, None),
            MinState = Draw(model.States, 4, 0, 3, -None),
            MaxState = Draw(model.States, 4, 3, 6, None),
        };
    }
}
