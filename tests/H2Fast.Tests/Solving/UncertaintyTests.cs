using H2Fast.Tests.Support;
using static H2Fast.Tests.Support.Plants;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.Solving;

public sealed class UncertaintyTests
{
    private static readonly Quirks[] Kinds =
        [Quirks.None, Quirks.Continuous, Quirks.Limits, Quirks.FewDisturbances, Quirks.Continuous | Quirks.CrossTerm];

    public static TheoryData<Storage> Storages => [Storage.Dense, Storage.Sparse];

    /// <summary>x⁺ = 0.9x + u, in which the state costs next to nothing.</summary>
    private static Plant Harvest => new Plant(0.9, 1) { Constraints = ConstraintSet.Positive }.SetWeights(1e-3, 1);

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [MemberData(nameof(Storages))]
    public void The_worst_pole_is_the_worst_of_all_corners(Storage storage)
    {
        foreach ((UncertainModel family, Solution solution) in Solved(mostStates: 3, storage))
        {
            double pole = family.WorstPole(Model.Of(solution.Gain));

            Assert.Equal(pole, solution.Analysis.WorstPole!.Value, 1e-7);
            Assert.True(pole < (family.Nominal.IsContinuous ? 0 : 1));
        }
    }

    [Theory]
    [MemberData(nameof(Storages))]
    public void Plants_that_change_at_every_step_keep_states_positive_and_create_no_mass(Storage storage)
    {
        Random random = new(1);
        foreach ((UncertainModel family, Solution solution) in Solved(mostStates: 7, storage))
        {
            Model model = family.Nominal;
            List<double[]>[] corners = [.. Enumerable.Range(0, model.States).Select(family.CornersOf)];
            Dense feedback = model.B * Model.Of(solution.Gain);
            double step = 0.1 / (model.A.L1Norm() + feedback.L1Norm() + 1);
            Dense state = Identity(model.States);
            for (int time = 0; time < 20; time++)
            {
                Dense loop = Dense.Build.DenseOfColumnArrays(corners.Select(all => all[random.Next(all.Count)]));
                Dense next =
                    model.IsContinuous ? state + (step * (loop - feedback) * state) : (loop - feedback) * state;

                Assert.InRange(next.Enumerate().Min(), -1e-11, double.MaxValue);
                Assert.True(
                    model.Constraints == ConstraintSet.Positive || (model.Mass * (next - state)).Maximum() < 1e-11);
                state = next;
            }
        }
    }

    [Fact]
    public void The_margin_is_where_the_gain_stops_being_feasible_and_the_bounds_stay_below_the_cost()
    {
        foreach ((UncertainModel family, Solution solution) in Solved(mostStates: 7, Storage.Dense))
        {
            double margin = solution.Analysis.UncertaintyMargin;
            double Violation(double error) =>
                H2.Check((family with { Error = error }).ToPlant(), solution.Gain).Violation;

            Assert.InRange(margin, family.Error * (1 - 1e-9), 1);
            Assert.InRange(Violation(Math.Min(margin, 0.999)), 0, 1e-12);
            Assert.True(margin > 0.98 || Violation(margin + 0.01) > 1e-12);
            Assert.Equal(1, solution.Cost / family.Nominal.Cost(Model.Of(solution.Gain)), 1e-7);
            Assert.True(solution.CertifiedBound <= solution.Cost && solution.Certificate.NominalCost <= solution.Cost);
        }
    }

    [Theory]
    [MemberData(nameof(Storages))]
    public void An_uncertainty_of_zero_changes_nothing(Storage storage)
    {
        SolverOptions options = new() { Storage = storage };
        double[,] nominal = Solve(Leslie, options).Gain;

        Assert.Equal(nominal, H2.Solve(Leslie.ToPlant().SetUncertainty(0), options, null, Token).Gain);
        Assert.Equal(nominal, H2.Solve(Leslie.ToPlant().SetUncertainty(new double[3, 3]), options, null, Token).Gain);
    }

    [Fact]
    public void A_scalar_plant_has_its_closed_forms()
    {
        // With so cheap an input the gain takes all of the least A, which is 0.4 − 0.25·0.4.
        Solution solution = H2.Solve(new Plant(0.4, 1).SetWeights(1, 1e-6).SetUncertainty(0.25), null, null, Token);
        FlowError error = Assert.Single(solution.Certificate.CostliestErrors);

        Assert.Equal(0.3, solution.Gain[0, 0], 1e-7);
        Assert.Equal(0.2, solution.Analysis.WorstPole!.Value, 1e-7);
        Assert.Equal(0.25, solution.Analysis.UncertaintyMargin, 1e-6);
        Assert.Equal(1, solution.Certificate.NominalCost!.Value, 1e-6);
        Assert.Equal(0.1 * 2 * 0.1 / (0.99 * 0.99), error.CostChange, 1e-7);
    }

    [Theory]
    [InlineData(Storage.Dense, null)]
    [InlineData(Storage.Sparse, null)]
    [InlineData(Storage.Dense, 0)]
    [InlineData(Storage.Sparse, 0)]
    public void The_slowest_plant_is_kept_stable_even_with_no_time(Storage storage, int? seconds)
    {
        // A diagonal's error is a share of what leaves, so it takes a cycle to pass the edge.
        double[,] a = { { 0, 0.95 }, { 0.95, 0 } }, b = { { 1 }, { 0 } };
        Model model = Weighted(Model.Of(a), Model.Of(b)) with { Constraints = ConstraintSet.Positive };
        UncertainModel family = new(model with { C = 0.01 * model.C }, 0.2);
        SolverOptions options = new() { Storage = storage, TimeLimit = seconds is null ? null : TimeSpan.Zero };

        Solution solution = H2.Solve(family.ToPlant(), options, null, Token);

        Assert.Equal(seconds is null ? Ending.Guarded : Ending.TimeLimit, solution.Ending);
        Assert.Equal(seconds is null ? OptimalityKind.Guarded : null, solution.Optimality);
        Assert.InRange(family.WorstPole(Model.Of(solution.Gain)), 0, 0.9999);
        Assert.Equal(1, solution.Cost / family.Nominal.Cost(Model.Of(solution.Gain)), 1e-7);
        Assert.False(H2.Check(family.ToPlant(), Solve(family.Nominal).Gain, options).IsStable);
    }

    [Theory]
    [MemberData(nameof(Storages))]
    public void An_infeasible_verdict_names_the_flow_and_the_largest_uncertainty(Storage storage)
    {
        // Kmin takes 0.3 of a flow of 0.4.
        Plant plant = new Plant(0.4, 1).SetGainBounds(0.3, 1).SetUncertainty(0.5);

        FeasibilityVerdict verdict = H2.Solve(plant, new() { Storage = storage }, null, Token).Feasibility;

        Assert.Contains("the diagonal entry of compartment 1", verdict.Explanation, StringComparison.Ordinal);
        Assert.InRange(verdict.LargestUncertainty!.Value, 0.249, 0.25);
        Assert.True(H2.Feasibility(plant.SetUncertainty(verdict.LargestUncertainty.Value)).IsFeasible);
    }

    [Fact]
    public void A_network_and_the_dense_path_agree_on_errors_by_entry()
    {
        Random random = new(1);
        double[,] errors = RandomPlants.Fill(81, 81, () => 0.6 * random.NextDouble()).ToArray();
        Plant plant = Rooms(9).ToPlant().SetWeights(1, 0.01).SetUncertainty(errors);

        Solution dense = H2.Solve(plant, new() { Storage = Storage.Dense }, null, Token);
        Solution sparse = H2.Solve(plant, new() { Storage = Storage.Sparse }, null, Token);

        Assert.Equal(1, sparse.Cost / dense.Cost, 1e-7);
        Assert.True(dense.Cost > 1.001 * dense.Certificate.NominalCost);
        Assert.True(H2.Check(plant, sparse.Gain, new() { Storage = Storage.Dense }).IsFeasible);
        Assert.Equal(dense.Analysis.WorstPole!.Value, sparse.Analysis.WorstPole!.Value, 1e-5);
    }

    [Fact]
    public void A_warm_solve_follows_a_new_uncertainty()
    {
        Plant plant = Leslie.ToPlant();
        using Solver solver = new(3, 2);
        Assert.All((double[])[0, 0.3, 0.31, 0.9, 0], error => Assert.Equal(
            H2.Solve(plant.SetUncertainty(error), null, null, Token).Cost,
            solver.Solve(plant, new double[2, 3], Token).Cost,
            1e-7));
    }

    [Fact]
    public void What_cannot_be_guaranteed_is_refused_by_name()
    {
        Plant free = Harvest.SetUncertainty(0.1), signed = Harvest.SetUncertainty(0.1).SetAnySign(1);
        free.Constraints = ConstraintSet.None;
        Action[] calls =
        [
            () => H2.Solve(free, null, null, Token),
            () => H2.Check(signed, 0),
            () => ContinuousThermal.ToPlant().SetUncertainty(0.1).Sample(1),
        ];

        Assert.All(calls, call => Assert.StartsWith(
            "uncertainty", Assert.Throws<NotSupportedException>(call).Message, StringComparison.Ordinal));
        Assert.All((double[])[-0.1, 1, double.NaN], error => Assert.Equal(
            "uncertainty", Assert.Throws<InvalidPlantException>(() => Harvest.SetUncertainty(error)).Key));
    }

    /// <summary>Seeded plants of both sets, with mass weights or without, that have a gain.</summary>
    private static List<(UncertainModel, Solution)> Solved(int mostStates, Storage storage)
    {
        List<(UncertainModel, Solution)> solved = [];
        for (int seed = 0; seed < 60; seed++)
        {
            Model model = RandomPlants.Make(seed, Kinds[seed % Kinds.Length], mostStates);
            model = (seed % 3) switch
            {
                0 => model with { Constraints = ConstraintSet.Positive },
                1 => model.InStateUnits(model.Mass.MapIndexed((state, _) => 1 + (0.7 * state))),
                _ => model,
            };
            UncertainModel family = new(model, 0.05 + (0.1 * (seed % 4)));
            Solution solution = H2.Solve(family.ToPlant(), new() { Storage = storage }, null, Token);
            Assert.True(solution.Status is SolveStatus.Converged or SolveStatus.Infeasible, $"Seed {seed}");
            solved.AddRange(solution.Summary.HasGain ? [(family, solution)] : []);
        }

        Assert.InRange(solved.Count, 25, 60);
        return solved;
    }
}
