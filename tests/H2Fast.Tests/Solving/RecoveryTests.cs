using H2Fast.Formats;
using H2Fast.LinearAlgebra;
using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

/// <summary>Plants on which a step, a start or a whole run goes wrong, and the solve must still end well.</summary>
public sealed class RecoveryTests
{
    private static readonly SolverOptions Plain = new() { Bound = BoundEffort.None, Threads = 1 };

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    /// <summary>The costs are the Riccati equation's, but for the last, whose minima are close.</summary>
    [Theory]
    [InlineData("saddle-exception", 1.195144954, 1e-8)]
    [InlineData("lqr-stalled", 0.619786229, 1e-8)]
    [InlineData("starts-zero-cost", 496.5521819, 1e-8)]
    [InlineData("saddle-exception-starts", 442921453.4, 1e-6)]
    public void Every_start_reaches_the_optimum_where_few_states_are_disturbed(string name, double cost, double within)
    {
        Solution solution = H2.Solve(Read(name), Plain with { Starts = 12 }, null, Token);

        Assert.Equal((SolveStatus.Converged, true), (solution.Status, solution.Analysis.IsStable));
        Assert.Equal(12, solution.CostsByStart.Count);
        Assert.All(solution.CostsByStart, found => Assert.Equal(1, found / cost, within));
    }

    [Theory]
    [InlineData(Storage.Dense)]
    [InlineData(Storage.Sparse)]
    public void A_massless_compartment_that_never_drains_is_infeasible_in_any_units(Storage storage)
    {
        Solution solution = H2.Solve(Read("sparse-exception"), Plain with { Storage = storage }, null, Token);

        Assert.Equal((SolveStatus.Infeasible, storage), (solution.Status, solution.Summary.Storage));
        Assert.Contains(9, solution.Feasibility.Trapped);
    }

    [Theory]
    [InlineData(Method.Newton, Storage.Dense)]
    [InlineData(Method.Newton, Storage.Sparse)]
    [InlineData(Method.Sipm, Storage.Dense)]
    [InlineData(Method.Fipm, Storage.Dense)]
    [InlineData(Method.Admm, Storage.Dense)]
    public void An_arithmetic_failure_in_a_run_stalls_it_at_the_best_gain_so_far(Method method, Storage storage)
    {
        Model model = Rooms(4);
        SolverOptions options = Plain with { Method = method, Storage = storage };
        Solution failed = Solve(model, options with { Progress = FailFromTheThirdStep });
        Matrix<double> gain = Model.Of(failed.Gain);

        Assert.Equal((SolveStatus.Stalled, Ending.Stalled), (failed.Status, failed.Ending));
        Assert.InRange(model.Violation(gain), double.NegativeInfinity, 1e-9);
        Assert.Equal(1, model.Cost(gain) / failed.Cost, 1e-6);
        Assert.InRange(failed.Cost, 0, Solve(model, options with { MaxIterations = 3 }).Cost * (1 + 1e-6));

        static void FailFromTheThirdStep(Iteration iteration)
        {
            if (iteration.Number >= 3)
            {
                throw new ArithmeticException();
            }
        }
    }

    [Fact]
    public void A_callers_own_overflow_is_not_taken_for_a_stall() => Assert.Throws<OverflowException>(
        () => Solve(Thermal, Plain with { Progress = _ => throw new OverflowException() }));

    [Fact]
    public void Memory_that_the_system_refuses_is_named() => Assert.StartsWith(
        "Out of memory",
        Assert.Throws<InsufficientMemoryException>(() => Workspace.Allocate(nuint.MaxValue / 4)).Message,
        StringComparison.Ordinal);

    [Fact]
    public void A_warm_solve_after_a_jump_is_no_worse_than_a_cold_one()
    {
        using Solver solver = new(5, 5, Plain);
        foreach (Plant plant in Enumerable.Range(0, 3).Select(index => Read($"warm-stuck-{index}")))
        {
            SolveSummary warm = solver.Solve(plant, new double[5, 5], Token);

            Assert.Equal(SolveStatus.Converged, warm.Status);
            Assert.InRange(warm.Cost, 0, H2.Solve(plant, Plain, null, Token).Cost * (1 + 1e-4));
        }

        Assert.InRange(solver.GetSolution().Analysis.Cost, 0, 0.6380173);
    }

    /// <summary>The whole search calls kernels a million times.</summary>
    [Fact]
    public void The_search_for_a_stable_start_ends_at_the_deadline()
    {
        using Solver solver = new(11, 3, Plain with { TimeLimit = TimeSpan.FromTicks(1), Profile = true });
        foreach (Plant plant in Enumerable.Range(0, 2).Select(index => Read($"nostart-deadline-{index}")))
        {
            Assert.Equal(SolveStatus.NoStart, solver.Solve(plant, new double[3, 11], Token).Status);
            Assert.InRange(solver.TakeProfile().Sum(kernel => kernel.Calls), 1, 1000);
        }

        Assert.Contains("time limit", solver.GetSolution().Feasibility.Explanation, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("nostart-allocates", null)]
    [InlineData("nostart-deadline", 2.49)]
    [Trait("Category", "Slow")]
    public void A_search_that_fails_allocates_nothing(string name, double? sampleTime)
    {
        Plant[] plants = [Read($"{name}-0"), Read($"{name}-1")];
        plants = sampleTime is double time ? Array.ConvertAll(plants, plant => plant.Sample(time)) : plants;
        using Solver solver = new(plants[0].StateCount, plants[0].InputCount, Plain);
        double[,] gain = new double[plants[0].InputCount, plants[0].StateCount];
        CancellationToken token = Token;
        solver.Solve(plants[0], gain, token);

        long before = GC.GetAllocatedBytesForCurrentThread();
        SolveStatus status = solver.Solve(plants[1], gain, token).Status;
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.Equal((SolveStatus.NoStart, 0), (status, allocated));
    }

    /// <summary>On each, the first run slides to the edge of stability, where its cost loses every digit.</summary>
    [Theory]
    [InlineData(1868, null)]
    [InlineData(1868, 35)]
    [InlineData(2141, null)]
    [InlineData(2141, 40)]
    public void A_gain_that_is_lost_in_rounding_is_never_the_answer(int seed, int? mostIterations)
    {
        Model model = MixedPlants.ModelOf(seed)!;
        Solution solution = Solve(model, Plain with { MaxIterations = mostIterations });

        Assert.Equal(mostIterations is null ? SolveStatus.Converged : SolveStatus.IterationLimit, solution.Status);
        Assert.Equal(ExactCost.Of(model, Model.Of(solution.Gain)), solution.Cost, solution.CostError);
        Assert.InRange(solution.CostError, 0, (mostIterations is null ? 1e-3 : 1) * solution.Cost);
    }

    /// <summary>Each Riccati step halves the leak of a closed tank that the cost does not see.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Nor_is_one_whose_pole_is_within_rounding_of_the_edge(bool isContinuous)
    {
        Matrix<double> rates = Model.Of(new[,] { { -0.5, 0, 0 }, { 0.2, -0.3, 0.4 }, { 0.1, 0.3, -0.4 } });
        Model model = Weighted(isContinuous ? rates : rates + Identity(3), Identity(3));
        model = model with { IsContinuous = isContinuous, Constraints = ConstraintSet.None };
        model.C[1, 1] = model.C[2, 2] = 0;
        Solution solution = Solve(model, Plain);

        // Only the first tank counts, and its Riccati equation is a quadratic.
        double least = isContinuous ? Math.Sqrt(1.25) - 0.5 : 0.125 + Math.Sqrt(1 + (0.125 * 0.125));
        Assert.Equal((SolveStatus.Converged, true), (solution.Status, solution.Analysis.IsStable));
        Assert.Equal(1, ExactCost.Of(model, Model.Of(solution.Gain)) / least, 1e-6);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void Plants_that_mix_every_feature_nearly_all_finish_at_a_gain_of_the_stated_cost()
    {
        const int Count = 300;
        int solved = 0, unfinished = 0;
        for (int seed = 0; seed < Count; seed++)
        {
            Plant plant = MixedPlants.Make(seed);
            using Solver solver = new(plant.StateCount, plant.InputCount, Plain with { ReserveMemory = false });
            double[,] gain = new double[plant.InputCount, plant.StateCount];
            SolveSummary summary = solver.Solve(plant, gain, Token);
            solved += summary.HasGain ? 1 : 0;
            unfinished += summary.Status is SolveStatus.Stalled or SolveStatus.IterationLimit ? 1 : 0;
            if (summary.HasGain && MixedPlants.ModelOf(seed) is { States: <= 6 } model)
            {
                // A descriptor's rounding makes the plant differ a little from the model.
                double exact = ExactCost.Of(model, Model.Of(gain));
                double allowed = summary.CostError + (1e-9 * exact) + 1e-100;
                Assert.True(Math.Abs(summary.Cost - exact) <= allowed, $"Seed {seed}");
            }
        }

        Assert.InRange(solved, 0.8 * Count, Count);
        Assert.InRange(unfinished, 0, 1);
    }

    private static Plant Read(string name) =>
        PlantFile.Read(Path.Combine(AppContext.BaseDirectory, "Faults", $"{name}.json")).Plant;
}
