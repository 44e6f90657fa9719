using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;

namespace H2Fast.Tests.Control;

public sealed class ControllerTests
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(Quirks.None)]
    [InlineData(Quirks.Continuous)]
    internal void No_upset_within_the_safe_one_meets_a_limit_and_one_just_beyond_it_does(Quirks quirks)
    {
        int bounded = 0;
        Assert.All(Enumerable.Range(0, 60), seed =>
        {
            Random random = new(seed);
            double? upset = seed % 2 == 0 ? 5 : null;
            (Model model, double[,] gain, Controller controller) = Design(seed, quirks, upset);
            if (controller.Regulation.SafeUpset is not (< double.PositiveInfinity and double safe))
            {
                Assert.All(gain.Cast<double>(), entry => Assert.Equal(0, entry));
                return;
            }

            Assert.True(safe >= (upset ?? 0) * (1 - 1e-8));
            bounded += Math.Abs(safe - (upset ?? 0)) < 1e-4 ? 1 : 0;
            bool MeetsLimit(Vector<double> deviation, double size)
            {
                deviation *= size / (model.Mass * deviation.PointwiseAbs());
                double[] start = [.. controller.Regulation.SteadyState.Zip(deviation, (steady, own) => steady + own)];
                return controller.Simulate(start, duration: 40).Inputs.Cast<double>().Any(u => Math.Abs(u) >= 1);
            }

            Matrix<double> corners = Plants.Identity(model.States).Append(-Plants.Identity(model.States));
            Matrix<double> others = RandomPlants.Fill(model.States, 4, () => random.NextDouble() - 0.5);
            Assert.DoesNotContain(corners.Append(others).EnumerateColumns(), way => MeetsLimit(way, safe * (1 - 1e-6)));
            Assert.Contains(corners.EnumerateColumns(), way => MeetsLimit(way, safe * (1 + 1e-6)));
        });
        Assert.True(bounded >= 5);
    }

    [Theory]
    [InlineData(Quirks.None)]
    [InlineData(Quirks.Continuous)]
    internal void Where_clipping_is_safe_no_clipped_run_from_below_overshoots(Quirks quirks)
    {
        (int clipped, int unsafeGains) = (0, 0);
        Assert.All(Enumerable.Range(0, 100), seed =>
        {
            Random random = new(seed);
            (Model model, double[,] gain, Controller controller) = Design(seed, quirks, upset: null);
            bool isSafe = Enumerable.Range(0, 1 << model.Inputs).All(acting =>
                model.Violation(Model.Of(gain).MapIndexed((input, _, entry) => (acting >> input & 1) * entry)) < 1e-8);
            Assert.Equal(isSafe, controller.Regulation.ClipSafe);
            unsafeGains += isSafe ? 0 : 1;
            IReadOnlyList<double> steady = controller.Regulation.SteadyState;
            Simulation run = controller.Simulate([.. steady.Select(value => value - (100 * random.NextDouble()))]);
            double overshoot = run.States.Cast<double>().Select((value, at) => value - steady[at % steady.Count]).Max();
            Assert.True(!isSafe || overshoot < 1e-6);
            clipped += isSafe && run.Inputs.Cast<double>().Any(u => Math.Abs(u) == 1) ? 1 : 0;
        });
        Assert.True(clipped >= 10 && unsafeGains >= 5);
    }

    [Theory]
    [InlineData(Quirks.None, 3000)]
    [InlineData(Quirks.Continuous, 30)]
    internal void A_simulation_agrees_with_plain_steps(Quirks quirks, double duration) => Assert.All(
        Enumerable.Range(0, 12),
        seed =>
        {
            (Model model, _, Controller controller) = Design(seed, quirks, upset: null);
            Vector<double> x = Vector<double>.Build.Dense(model.States, -30);
            Simulation run = controller.Simulate([.. x], duration, intervals: 3);
            Vector<double> Next(Vector<double> state)
            {
                double[] u = new double[model.Inputs];
                controller.Step(state.ToArray(), u);
                return (model.A * state) + (model.B * Vector<double>.Build.Dense(u)) + 0.01;
            }

            // Rates are followed by the midpoint rule.
            double step = duration / 3000;
            for (int count = 1; count <= 3000; count++)
            {
                x = model.IsContinuous ? x + (step * Next(x + (step / 2 * Next(x)))) : Next(x);
                for (int state = 0; count % 1000 == 0 && state < model.States; state++)
                {
                    Assert.Equal(x[state], run.States[count / 1000, state], model.IsContinuous ? 1e-3 : 1e-9);
                }
            }
        });

    [Fact]
    public void A_stiff_loop_follows_its_exponentials()
    {
        Plant plant = new(new[,] { { -1e5, 0 }, { 1e5, -1e-3 } }, new[] { 1.0, 0 }, TimeDomain.Continuous);
        Simulation run = new Controller(plant, new double[1, 2]).Simulate([1, 0], duration: 2000, intervals: 4);
        Assert.Equal([0, 500, 1000, 1500, 2000], run.Times.Select(time => Math.Round(time, 6)));
        Assert.Equal(Math.Exp(-2), run.States[4, 1], 1e-7);
    }

    [Fact]
    public void A_new_target_keeps_the_gain_and_a_refused_one_changes_nothing()
    {
        Plant plant = new(0.5, 1) { Goal = new() { Target = [2], MaxInput = [3] } };
        Controller controller = new(plant, 0.25);
        double[] u = [0];

        controller.Goal = controller.Goal with { Target = [4] };
        Assert.Throws<InvalidPlantException>(() => controller.Goal = controller.Goal with { MinState = [100] });

        controller.Step([2], u);
        Assert.Equal(2.5, u[0], 1e-12);
        controller.Step([-100], u);
        Assert.Equal(3, u[0]);
        Assert.Throws<ArgumentException>(() => controller.Step([double.NaN], u));
        Assert.Equal(2, u[0], 1e-12);
        Assert.Throws<ArgumentException>(() => controller.Step([1, 2], u));
    }

    [Fact]
    public void A_step_allocates_nothing()
    {
        (Model model, _, Controller controller) = Design(1, Quirks.None, upset: null);
        (double[] x, double[] u) = (new double[model.States], new double[model.Inputs]);
        controller.Step(x, u);
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int step = 0; step < 100; step++)
        {
            controller.Step(x, u);
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    /// <summary>Each input lies within ±1, and rests well inside that.</summary>
    private static (Model, double[,], Controller) Design(int seed, Quirks quirks, double? upset)
    {
        Model model = SteadyPointTests.Leaky(seed, quirks);
        model = model.InStateUnits(Vector<double>.Build.Dense(model.States, state => 1 + (state * (seed % 3))));
        Plant plant = model.ToPlant();
        plant.Goal = new() { Load = [0.01], MinInput = [-1], MaxInput = [1], Upset = upset };
        double[,] gain = H2.Solve(plant, cancellation: Cancellation).Gain;
        return (model, gain, new(plant, gain));
    }
}
