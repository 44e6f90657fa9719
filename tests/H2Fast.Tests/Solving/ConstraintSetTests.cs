using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

public sealed class ConstraintSetTests
{
    private const int Seeds = 150;
    private const Quirks Mixed = Quirks.CrossTerm | Quirks.NotCompartmental | Quirks.Limits | Quirks.Continuous;

    [Theory]
    [InlineData(ConstraintSet.Compartmental)]
    [InlineData(ConstraintSet.Positive)]
    public void Rescaled_states_with_the_matching_mass_change_neither_cost_nor_verdict(ConstraintSet constraints)
    {
        Assert.All(Enumerable.Range(1, Seeds), seed =>
        {
            Model model = Make(seed) with { Constraints = constraints };
            Model scaled = model.InStateUnits(RandomUnits(seed, model.States));
            Solution plain = Solve(model), other = Solve(scaled);

            Assert.Equal(plain.Status, other.Status);
            Assert.Equal(plain.Feasibility.Trapped.Any(), other.Feasibility.Trapped.Any());
            Assert.Equal(plain.Feasibility.Unfixable, other.Feasibility.Unfixable);
            if (plain.Summary.HasGain)
            {
                Assert.Equal(1, other.Cost / plain.Cost, 1e-6);
                Assert.True(other.Analysis is { IsFeasible: true, IsStable: true });
            }
        });
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [Trait("Category", "Slow")]
    public void Without_constraints_the_gain_is_Riccatis_however_few_the_sources(int sources)
    {
        Assert.All(Enumerable.Range(1, Seeds), seed =>
        {
            Random random = new(seed);
            int n = random.Next(1, 8), m = random.Next(1, 4);
            Matrix<double> a = RandomPlants.Fill(n, n, () => (2 * random.NextDouble()) - 1);
            Matrix<double> b = RandomPlants.Fill(n, m, () => (2 * random.NextDouble()) - 1);
            Model model = Weighted(a, b) with { Constraints = ConstraintSet.None, IsContinuous = seed % 2 == 0 };
            model = sources == 0 ? model : model with { G = Matrix<double>.Build.DenseIdentity(n, sources) };
            Solution solution = Solve(model);
            Matrix<double> gain = Model.Of(solution.Gain);

            Assert.Equal(Ending.Optimal, solution.Ending);
            Assert.InRange((gain - RiccatiGain(model, gain)).FrobeniusNorm() / gain.FrobeniusNorm(), 0, 1e-7);
        });
    }

    [Fact]
    public void A_weaker_set_never_costs_more_from_the_stronger_ones_answer()
    {
        int cheaper = 0;
        Assert.All(Enumerable.Range(1, Seeds), seed =>
        {
            Model model = Make(seed);
            Solution stronger = Solve(model);
            Model positive = model with { Constraints = ConstraintSet.Positive };
            Random random = new(seed);
            Matrix<double> freed = RandomPlants.Fill(model.States, model.States, () => random.Next(2));
            Model[] weakerSets =
                [positive, positive with { AnySign = freed }, model with { Constraints = ConstraintSet.None }];
            foreach (Model weaker in stronger.Summary.HasGain ? weakerSets : [])
            {
                Solution solution = Solve(weaker, start: stronger.Gain);
                Matrix<double> gain = Model.Of(solution.Gain);

                Assert.True(weaker.Violation(gain) <= 1e-12);
                Assert.InRange(solution.Cost, 0, stronger.Cost * (1 + 1e-8));
                Assert.Equal(1, weaker.Cost(gain) / solution.Cost, 1e-7);
                cheaper += solution.Cost < 0.99 * stronger.Cost ? 1 : 0;
                stronger = solution;
            }
        });

        Assert.True(cheaper > Seeds / 5);
    }

    [Fact]
    public void A_start_is_found_for_any_set_that_holds_a_stable_gain()
    {
        Assert.All(Enumerable.Range(1, Seeds), seed =>
        {
            Model model = Make(seed);
            Random random = new(seed);
            Model[] weakerSets =
            [
                model with { AnySign = RandomPlants.Fill(model.States, model.States, () => random.Next(2)) },
                model with { Constraints = ConstraintSet.Positive },
                model with { Constraints = ConstraintSet.None },
            ];
            foreach (Model weaker in H2.Feasibility(model.ToPlant()).IsFeasible ? weakerSets : [])
            {
                Solution solution = Solve(weaker);

                Assert.Equal(SolveStatus.Converged, solution.Status);
                Assert.True(weaker.Violation(Model.Of(solution.Gain)) <= 1e-12);
            }
        });
    }

    [Fact]
    public void A_descriptor_and_a_cross_weight_give_the_answer_of_the_plant_written_out()
    {
        Assert.All(Enumerable.Range(1, Seeds), seed =>
        {
            Model model = Make(seed);
            Random random = new(seed);
            int n = model.States;
            Matrix<double> e = Identity(n) + RandomPlants.Fill(n, n, () => (random.NextDouble() - 0.5) / n);
            Plant plant = (model with { A = e * model.A, B = e * model.B, G = e }).ToPlant().SetDescriptor(e.ToArray());
            (Matrix<double> c, Matrix<double> d) = (model.C.Transpose(), model.D.Transpose());
            plant.SetWeights((c * model.C).ToArray(), (d * model.D).ToArray(), (c * model.D).ToArray());
            Solution expected = Solve(model), actual = H2.Solve(plant, null, null, CancellationToken.None);

            Assert.Equal(expected.Status, actual.Status);
            Assert.True(!expected.Summary.HasGain || Math.Abs((actual.Cost / expected.Cost) - 1) < 1e-7);
        });
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void Infeasible_needs_a_proof_and_otherwise_there_is_no_start(int starts)
    {
        // Position feedback alone cannot damp a double integrator, and nothing reaches the second plant's first state.
        Plant undamped = new(new double[,] { { 1, 1 }, { 0, 1 } }, new double[,] { { 0 }, { 1 } });
        Plant unreached = new(new[,] { { 1.5, 0 }, { -1, 0.5 } }, new double[,] { { 0 }, { 1 } });
        undamped.SetPattern(new double[,] { { 1, 0 } });
        undamped.Constraints = unreached.Constraints = ConstraintSet.None;
        SolverOptions options = new() { Starts = starts };
        Solution open = H2.Solve(undamped, options, null, CancellationToken.None);
        Solution proved = H2.Solve(unreached, options, null, CancellationToken.None);

        Assert.Equal((SolveStatus.NoStart, false), (open.Status, open.Feasibility.IsDecided));
        Assert.Equal((SolveStatus.Infeasible, true), (proved.Status, proved.Feasibility.IsDecided));
    }

    [Theory]
    [InlineData(Method.Sipm)]
    [InlineData(Method.Fipm)]
    [InlineData(Method.Admm)]
    public void The_papers_methods_take_mass_and_positive_and_refuse_the_rest(Method method)
    {
        SolverOptions options = new() { Method = method };
        Model scaled = Thermal.InStateUnits(Vector<double>.Build.Dense([1, 2, 0.5, 1.5]));
        Model growing = Thermal with { A = 1.02 * Thermal.A, Constraints = ConstraintSet.Positive };
        string Refusal(Model model) => Assert.Throws<NotSupportedException>(() => Solve(model, options)).Message;

        Assert.Equal(1, Solve(scaled, options).Cost / ThermalCost, 1e-3);
        Assert.Equal(1, Solve(growing, options).Cost / Solve(growing).Cost, 1e-3);
        Assert.Contains("none", Refusal(Thermal with { Constraints = ConstraintSet.None }), StringComparison.Ordinal);
        Assert.Contains("anySign", Refusal(Thermal with { AnySign = Identity(4) }), StringComparison.Ordinal);
    }

    [Fact]
    public void A_sampled_plant_keeps_its_mass_weights()
    {
        Model scaled = ContinuousThermal.InStateUnits(RandomUnits(seed: 1, 4));
        double Cost(Model model) => H2.Solve(model.ToPlant().Sample(0.3), null, null, CancellationToken.None).Cost;

        Assert.Equal(1, Cost(scaled) / Cost(ContinuousThermal), 1e-8);
    }

    private static Model Make(int seed) => RandomPlants.Make(seed, (Quirks)new Random(~seed).Next(1024) & Mixed);

    private static Vector<double> RandomUnits(int seed, int n)
    {
        Random random = new(seed);
        return Vector<double>.Build.Dense(n, _ => Math.Pow(10, (8 * random.NextDouble()) - 4));
    }

    /// <summary>For Q = R = I, by Kleinman's and Hewer's iteration on Kronecker solves, from any stable gain.</summary>
    private static Matrix<double> RiccatiGain(Model model, Matrix<double> gain)
    {
        (Matrix<double> a, Matrix<double> b, Matrix<double> identity) = (model.A, model.B, Identity(model.States));
        for (int step = 0; step < 30; step++)
        {
            Matrix<double> loop = (a - (b * gain)).Transpose(), weight = identity + gain.TransposeThisAndMultiply(gain);
            Matrix<double> system = model.IsContinuous
                ? -(loop.KroneckerProduct(identity) + identity.KroneckerProduct(loop))
                : identity.KroneckerProduct(identity) - loop.KroneckerProduct(loop);
            double[] entries = system.Solve(Vector<double>.Build.Dense(weight.ToColumnMajorArray())).ToArray();
            Matrix<double> bx = b.Transpose() * Matrix<double>.Build.Dense(model.States, model.States, entries);
            gain = model.IsContinuous ? bx : (Identity(model.Inputs) + (bx * b)).Solve(bx * a);
        }

        return gain;
    }
}
