using H2Fast.Tests.Support;
using static H2Fast.Tests.Support.Plants;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.Solving;

public sealed class ScenarioTests
{
    private static readonly double[] Weights = [1, 0.5, 2];

    private static readonly Quirks[] Kinds =
        [Quirks.None, Quirks.Continuous, Quirks.Limits, Quirks.FewDisturbances, Quirks.WildUnits | Quirks.CrossTerm];

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(ConstraintSet.Compartmental)]
    [InlineData(ConstraintSet.Positive)]
    [InlineData(ConstraintSet.None)]
    public void The_gain_serves_each_scenario_and_no_feasible_gain_beats_the_bounds(ConstraintSet constraints)
    {
        int solved = 0;
        for (int seed = 0; seed < 40; seed++)
        {
            Model[] models =
                Seasons(RandomPlants.Make(seed, Kinds[seed % Kinds.Length]) with { Constraints = constraints });
            Plant plant = PlantOf(models);
            Solution solution = H2.Solve(plant, null, null, Token);
            if (solution.Status == SolveStatus.Infeasible)
            {
                continue;
            }

            Dense gain = Model.Of(solution.Gain);
            Assert.True(solution.Status == SolveStatus.Converged, $"Seed {seed} ended as {solution.Ending}.");
            Assert.All(models, model => Assert.InRange(model.Violation(gain), double.NegativeInfinity, 1e-10));
            Assert.All(models.Zip(solution.Analysis.ScenarioCosts), own =>
                Assert.Equal(1, own.Second / own.First.Cost(gain), 1e-7));
            Assert.Equal(1, solution.Cost / MeanCost(models, gain), 1e-7);
            Assert.True(solution.Ending != Ending.Optimal || solution.Analysis.Kkt!.Value.Stationarity < 1e-3);

            // A gain that serves every scenario, but is best for other weights.
            plant.Scenarios[1].Weight = 100;
            double rival = MeanCost(models, Model.Of(H2.Solve(plant, null, null, Token).Gain));
            Assert.False(solution.CertifiedBound > rival * (1 + 1e-9) || solution.Certificate.LowerBound > rival);
            solved++;
        }

        Assert.InRange(solved, 15, 40);
    }

    [Fact]
    public void The_derivatives_are_those_of_the_mean()
    {
        const double Length = 1e-5;
        Model[] models = Seasons(Thermal);
        Dense gain = Model.Of(Solve(Thermal).Gain), direction = Dense.Build.Random(2, 4, seed: 1);
        using H2Objective objective = new(PlantOf(models));
        double[,] gradient = new double[2, 4], product = new double[2, 4], hessian = new double[8, 8];
        Dense GradientAt(double length)
        {
            objective.Evaluate((gain + (length * direction)).ToArray());
            objective.Gradient(gradient);
            return Model.Of(gradient);
        }

        Dense difference = (GradientAt(Length) - GradientAt(-Length)) / (2 * Length);
        double slope = GradientAt(0).PointwiseMultiply(direction).Enumerate().Sum();
        objective.HessianProduct(direction.ToArray(), product);
        objective.Hessian(hessian);

        double rise = MeanCost(models, gain + (Length * direction)) - MeanCost(models, gain - (Length * direction));
        Assert.Equal(rise / (2 * Length), slope, 1e-6);
        Assert.InRange((Model.Of(product) - difference).L1Norm(), 0, 1e-5);
        Dense byMatrix = Model.Of(hessian) * Dense.Build.Dense(8, 1, direction.ToRowMajorArray());
        Assert.InRange((byMatrix - Dense.Build.Dense(8, 1, difference.ToRowMajorArray())).L1Norm(), 0, 1e-5);
    }

    [Theory]
    [InlineData(Method.Newton)]
    [InlineData(Method.Sipm)]
    [InlineData(Method.Admm)]
    public void A_repeated_scenario_changes_nothing(Method method)
    {
        Plant plant = Leslie.ToPlant();
        plant.AddScenario();
        Solution once = Solve(Leslie, new() { Method = method });

        Solution twice = H2.Solve(plant, new() { Method = method }, null, Token);

        Assert.InRange((Model.Of(once.Gain) - Model.Of(twice.Gain)).L1Norm(), 0, 1e-9);
        Assert.Equal(once.CertifiedBound!.Value, twice.CertifiedBound!.Value, 1e-7);
        Assert.Equal(once.Analysis.ActiveConstraints.Count, twice.Analysis.ActiveConstraints.Count);
    }

    [Fact]
    public void Threads_that_share_the_scenarios_change_nothing()
    {
        Plant plant = PlantOf(Seasons(Rooms(7)));

        Assert.Equal(
            H2.Solve(plant, new() { Threads = 1 }, null, Token).Gain,
            H2.Solve(plant, new() { Threads = 2 }, null, Token).Gain);
    }

    [Fact]
    public void A_scenario_follows_its_plant_in_all_that_is_not_its_own_and_a_kept_solver_follows_both()
    {
        Plant plant = new(0.5, 1);
        using Solver solver = new(1, 1);
        double[,] gain = new double[1, 1];
        solver.Solve(plant, gain, Token);
        plant.AddScenario("weak").SetB(0.5);
        plant.SetA(0.8).SetB(2).SetWeights(3, 1).SetGainBounds(0.1, 0.1);
        solver.SetStart(0.1);

        SolveSummary summary = solver.Solve(plant, gain, Token);
        plant.ClearScenarios().SetA(0.1);

        double[] costs = [3.01 / (1 - (0.6 * 0.6)), 3.01 / (1 - (0.75 * 0.75))];
        Assert.Equal(costs.Average(), summary.Cost, 1e-12);
        Assert.Equal(costs[1], solver.GetSolution().Analysis.ScenarioCosts[1], 1e-12);
    }

    [Fact]
    public void Each_scenario_is_sampled_with_its_own_E_and_fixed_cost()
    {
        Plant plant = ContinuousThermal.ToPlant(), slow = ContinuousThermal.ToPlant().SetDescriptor(3);
        plant.AddScenario().SetDescriptor(3).Weight = 3;

        Solution solution = H2.Solve(plant.Sample(0.5), null, null, Token);

        double[] costs = [.. new[] { plant.ClearScenarios(), slow }.Select(
            own => H2.Check(own.Sample(0.5), solution.Gain).Cost)];
        Assert.Equal((costs[0] + (3 * costs[1])) / 4, solution.Cost, 1e-7);
        Assert.Equal(costs[1], solution.Analysis.ScenarioCosts[1], 1e-9);
        Assert.InRange(solution.CertifiedBound!.Value, 0.9 * solution.Cost, solution.Cost);
    }

    [Fact]
    public void A_scenario_with_no_weight_is_only_kept_safe()
    {
        Plant plant = new Plant(0.5, 1).SetWeights(1, 1e-3);
        plant.AddScenario().SetB(2).Weight = 0;

        Solution solution = H2.Solve(plant, null, null, Token);

        Assert.Equal((1 + (1e-3 / 16)) / (1 - (1.0 / 16)), solution.Cost, 1e-8);
        Assert.Throws<InvalidPlantException>(() => plant.Scenarios[0].Weight = 0);
    }

    [Theory]
    [InlineData(ConstraintSet.Compartmental)]
    [InlineData(ConstraintSet.Positive)]
    [InlineData(ConstraintSet.None)]
    public void An_infeasible_verdict_names_the_scenario(ConstraintSet constraints)
    {
        Plant plant = new(1, 1) { Constraints = constraints };
        plant.AddScenario("weak").SetB(0.5);
        plant.AddScenario("failed").SetB(0);

        Assert.Contains("in scenario 3 (failed)", H2.Feasibility(plant).Explanation, StringComparison.Ordinal);
    }

    [Fact]
    public void A_large_plant_that_is_cancelled_at_any_step_has_a_safe_gain_and_its_cost()
    {
        Plant plant = PlantOf(Seasons(Rooms(16))).SetUncertainty(0.1);
        Assert.All((int[])[0, 2], step =>
        {
            using CancellationTokenSource source = new();
            SolverOptions options = new() { Progress = at => source.CancelAfter(at.Number >= step ? 1 : 100_000) };

            Solution solution = H2.Solve(plant, options, null, source.Token);

            Assert.True(solution.Analysis is { IsFeasible: true, IsStable: true });
            Assert.Equal(solution.Analysis.Cost, solution.Cost, solution.CostError + (1e-9 * solution.Cost));
        });
    }

    /// <summary>The model, a slower one with other disturbances, and one whose inputs are weaker.</summary>
    private static Model[] Seasons(Model model)
    {
        Dense still = model.IsContinuous ? 0 * model.A : Identity(model.States);
        return
        [
            model,
            model with { A = still + (0.7 * (model.A - still)), G = 2 * model.G },
            model with { B = model.B.MapIndexed((_, input, effect) => effect * (input == 0 ? 0.5 : 1)) },
        ];
    }

    private static Plant PlantOf(Model[] models)
    {
        Plant plant = models[0].ToPlant();
        plant.AddScenario().SetA(models[1].A.ToArray()).SetDisturbance(models[1].G.ToArray()).Weight = Weights[1];
        plant.AddScenario().SetB(models[2].B.ToArray()).Weight = Weights[2];
        return plant;
    }

    private static double MeanCost(Model[] models, Dense gain) =>
        models.Zip(Weights, (model, weight) => weight * model.Cost(gain)).Sum() / Weights.Sum();
}
