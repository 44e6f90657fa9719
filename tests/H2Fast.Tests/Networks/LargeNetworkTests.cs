using H2Fast.Tests.Support;
using static H2Fast.Tests.Support.RandomNetworks;

namespace H2Fast.Tests.Networks;

/// <summary>Plants that are given sparse, and are too large to be held in full by default.</summary>
public sealed class LargeNetworkTests
{
    private const int Side = 33, States = Side * Side;

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    [Trait("Category", "Slow")]
    public void Size_and_sparsity_choose_the_path()
    {
        SolverOptions start = new() { MaxIterations = 0 };
        Storage Chosen(Plant plant) =>
            H2.Solve(plant, start with { TimeLimit = TimeSpan.Zero }, null, Token).Summary.Storage;

        Assert.Equal(Storage.Sparse, Chosen(NewFloor()));
        Assert.Equal(Storage.Sparse, Chosen(new(Floor(Side).A.ToArray(), Floor(Side).B)));
        Assert.Equal(Storage.Sparse, Chosen(new(Floor(20).A, Floor(20).B)));
        Assert.Equal(Storage.Dense, Chosen(new(Floor(10).A, Floor(10).B)));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void A_sparse_plant_holds_what_a_dense_one_does()
    {
        SparseMatrix a = Floor(Side, kept: 0.9).A, b = Floor(Side).B;
        double[] ramp = [.. Enumerable.Range(0, States).Select(state => 1 + (state / 1000.0))];
        SparseMatrix band = Sparse(States, States, [.. Enumerable.Range(0, States).SelectMany(Band)]);
        SparseMatrix cross = Sparse(States, b.Columns, [(7, 0, 0.2)]);
        double[,] totals = new double[2, States], gain = new double[b.Columns, States];
        (totals[0, 3], totals[0, 900], totals[1, 7], gain[0, 7]) = (1, 2, 3, 0.3);
        Action<Plant>[] changes =
        [
            plant => plant.SetWeights(band, 2, cross).SetDisturbance(band).SetDescriptor(ramp),
            plant => plant.SetOutput(totals, Sparse(2, b.Columns, [(1, 0, 1)])).SetDisturbance(ramp).SetMass(ramp),
        ];
        foreach (Action<Plant> change in changes)
        {
            Plant sparse = new(a, b), dense = new(a.ToArray(), b.ToArray());
            change(sparse);
            change(dense);

            using H2Objective exact = new(dense), converted = new(sparse);

            Assert.Equal(1, H2.Check(sparse, gain).Cost / exact.Evaluate(gain), 1e-10);
            Assert.Equal(1, converted.Evaluate(gain) / exact.Evaluate(gain), 1e-12);
        }

        static (int, int, double)[] Band(int state) =>
            state == 0 ? [(0, 0, 2)] : [(state, state, 2), (state - 1, state, -1), (state, state - 1, -1)];
    }

    [Fact]
    public void Bad_sparse_weights_are_named()
    {
        SparseMatrix With(double upper, double lower) => Sparse(
            States,
            States,
            [.. Enumerable.Range(0, States).Select(state => (state, state, 1.0)), (2, 5, upper), (5, 2, lower)]);
        string Refusal(Action change) => Assert.Throws<InvalidPlantException>(change).Message;

        Assert.Contains("not symmetric", Refusal(() => NewFloor().SetWeights(With(0.5, 0), 1)));
        Assert.Contains("indefinite", Refusal(() => NewFloor().SetWeights(With(2, 2), 1)));
        Assert.Contains("row 3, column 6", Refusal(() => NewFloor().SetA(With(double.NaN, 0))));
        Assert.Contains("singular", Refusal(() => NewFloor().SetDescriptor(0)));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void An_estimate_is_within_its_error_of_the_exact_cost()
    {
        Plant plant = new(Floor(60, kept: 0.98).A, Floor(60).B);
        double[,] none = new double[plant.InputCount, plant.StateCount];
        GainAnalysis exact = H2.Check(plant, none, new() { ExactCost = true });

        // The loop is symmetric, with the poles of two paths of rooms.
        IEnumerable<double> modes = Enumerable.Range(0, 60).Select(mode => 0.25 * (1 - Math.Cos(Math.PI * mode / 60)));
        double closedForm = modes.Sum(first => modes.Sum(second => 1 / (1 - Math.Pow(0.98 - first - second, 2))));
        Assert.Equal((1, false), (Math.Round(exact.Cost / closedForm, 10), exact.IsCostEstimated));
        for (int seed = 0; seed < 3; seed++)
        {
            GainAnalysis estimate = H2.Check(plant, none, new() { Seed = seed });

            Assert.True(estimate.IsCostEstimated);
            Assert.InRange(estimate.CostError, Math.Abs(estimate.Cost - closedForm) / 4, 0.01 * closedForm);
        }
    }

    [Fact]
    public void What_the_sparse_path_lacks_is_refused_by_name()
    {
        SolverOptions sparse = new() { Storage = Storage.Sparse };
        Plant huge = new(Floor(101).A, Floor(101).B);
        string Refusal(Action call) => Assert.Throws<NotSupportedException>(call).Message;
        string Refused(Plant plant, SolverOptions options) => Refusal(() => H2.Solve(plant, options, null, Token));

        Assert.Contains("sipm", Refused(huge, new() { Method = Method.Sipm }));
        Assert.Contains("several starts", Refused(huge, new() { Starts = 2 }));
        Assert.Contains("limited to 10000", Refusal(() => H2.Poles(huge, new double[8, huge.StateCount])));
        Assert.Contains("anySign", Refusal(() => huge.SetAnySign(1)));
        Assert.Contains("anySign", Refused(Plants.Thermal.ToPlant().SetAnySign(1), sparse));
        Assert.Contains(
            "not diagonal", Refused(Plants.Thermal.ToPlant().SetDescriptor(Plants.Thermal.A.ToArray()), sparse));
        Assert.Contains("at most 6000", Refused(huge.SetGainBounds(-2, -1), new()));
        huge.Constraints = ConstraintSet.None;
        Assert.Contains("constraints: none", Refused(huge, new()));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void Factors_that_cannot_fit_are_refused_with_their_size()
    {
        // Flows between compartments that are far apart leave no small separator.
        const int Size = 200_000;
        Random random = new(1);
        SparseMatrix a =
            Sparse(Size, Size, [.. Enumerable.Range(0, 3 * Size).Select(flow => (random.Next(Size), flow / 3, 0.3))]);
        Plant plant = new(a, Sparse(Size, 1, [(0, 0, 1)]));

        Exception error = Assert.Throws<InsufficientMemoryException>(() => H2.Solve(plant, null, null, Token));

        Assert.Matches("factors .* would need about [0-9,.]+ GB", error.Message);
    }

    [Fact]
    public void A_transposed_network_is_infeasible_however_many_columns_fail()
    {
        const int Size = 30_000;
        SparseMatrix a = Sparse(Size, Size, [.. Enumerable.Range(0, Size).Select(state => (state / 2, state, 1.5))]);

        FeasibilityVerdict verdict = H2.Feasibility(new(a, Sparse(Size, 1, [(0, 0, 1)])));

        Assert.Equal(Size - 2, verdict.Unfixable.Count);
        Assert.Contains("Column 3 of A − BK sums to", verdict.Explanation);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void A_kept_solver_starts_from_its_last_answer()
    {
        Plant plant = NewFloor();
        double[,] gain = new double[plant.InputCount, States];

        // The default may leave a millionth to gain.
        SolverOptions fine = new() { Tolerance = 1e-11 };
        using Solver solver = new(States, plant.InputCount, fine);
        SolveSummary cold = solver.Solve(plant, gain, Token);

        SolveSummary warm = solver.Solve(plant.SetA(Floor(Side, kept: 0.99999).A), gain, Token);

        Assert.Equal((false, true), (cold.WarmStarted, warm.WarmStarted));
        Assert.InRange(warm.Iterations, 0, cold.Iterations - 1);
        Assert.Equal(1, warm.Cost / H2.Solve(plant, fine, null, Token).Cost, 1e-8);
        Assert.True(solver.GetSolution().Analysis.IsFeasible);
    }

    [Fact]
    public void Stopping_at_any_iteration_gives_a_usable_gain_no_worse_than_the_start()
    {
        Model model = Make(seed: 4, n: 40);
        double[,] start = Plants.Solve(model, new() { MaxIterations = 2 }).Gain;
        for (int last = 0; last < 8; last++)
        {
            using CancellationTokenSource stop = new();
            SolverOptions options = new()
            {
                Storage = Storage.Sparse,
                Progress = iteration =>
                {
                    if (iteration.Number == last)
                    {
                        stop.Cancel();
                    }
                },
            };

            Solution solution = H2.Solve(model.ToPlant(), options, start, stop.Token);

            Assert.InRange(model.Violation(Model.Of(solution.Gain)), double.NegativeInfinity, 1e-11);
            Assert.InRange(model.Cost(Model.Of(solution.Gain)), 0, model.Cost(Model.Of(start)) * (1 + 1e-4));
        }
    }

    [Fact]
    public void An_infeasible_start_is_refused()
    {
        double[,] start = new double[Floor(Side).B.Columns, States];
        start[0, 500] = 1;

        Assert.Equal("K0", Assert.Throws<InvalidPlantException>(() => H2.Solve(NewFloor(), null, start, Token)).Key);
    }

    private static Plant NewFloor() => new(Floor(Side).A, Floor(Side).B);
}
