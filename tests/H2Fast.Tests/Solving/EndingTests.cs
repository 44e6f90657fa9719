using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Model;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

public sealed class EndingTests
{
    [Fact]
    public void A_saddle_that_cannot_be_left_is_called_one()
    {
        // Which plants end so turns on rounding, but a few in a hundred of these do.
        Solution solution = Enumerable.Range(1, 1000)
            .Select(seed => Solve(HardPlants.Make(seed, decades: 3, sources: 1, isContinuous: true)))
            .First(found => found.Ending == Ending.Saddle);

        Assert.Equal(
            (SolveStatus.Converged, Ending.Saddle, true), (solution.Status, solution.Ending, solution.IsSaddle));
        Assert.Contains(solution.Warnings, warning => warning.Contains("saddle", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(649, 464)]
    [InlineData(180, 296)]
    public void A_constraint_pressed_very_hard_does_not_freeze_twin_inputs(int seed, int quirks)
    {
        Solution solution = Solve(RandomPlants.Make(seed, (Quirks)quirks, 7));

        Assert.Equal(Ending.Optimal, solution.Ending);
        Assert.InRange(solution.Analysis.Kkt!.Value.Stationarity, 0, 1e-4);
    }

    [Fact]
    public void Twin_inputs_share_their_work_as_their_weights_say_however_hard_a_constraint_is_pressed()
    {
        // The second tank is slow and dear, and the first cannot take less than nothing from it.
        Matrix<double> rates = Of(new[,] { { -1, 0 }, { 1, -1e-6 } });
        Model model = Weighted(rates, Of(new[,] { { 1.0, 3 }, { 0, 0 } })) with { IsContinuous = true };
        double[,] gain = Solve(model, start: new[,] { { 0, 0.3 }, { 0, -0.1 } }).Gain;

        Assert.Equal(3, gain[1, 0] / gain[0, 0], 1e-4);
        Assert.InRange(Math.Abs(gain[0, 1]) + Math.Abs(gain[1, 1]), 0, 1e-3);
    }

    [Fact]
    public void A_gain_that_runs_to_infinity_is_not_called_a_minimum()
    {
        // Draining the undisturbed second tank ever faster costs no more effort, and returns ever less to the first.
        Model tanks = Weighted(Of(new[,] { { -0.1, 0.5 }, { 0.1, -0.6 } }), Of(new[,] { { 0.0 }, { 1 } }));
        Model model = tanks with { IsContinuous = true, G = Of(new[,] { { 1.0 }, { 0 } }) };
        model.Lower[0, 0] = model.Upper[0, 0] = 0;
        Solution solution = Solve(model);

        Assert.Equal((SolveStatus.Converged, Ending.UnboundedGain), (solution.Status, solution.Ending));
        Assert.Contains("Kmax", Assert.Single(solution.Warnings), StringComparison.Ordinal);
        Assert.True(ExactCost.Of(model, 2 * Of(solution.Gain)) < ExactCost.Of(model, Of(solution.Gain)));
    }

    [Theory]
    [InlineData(Storage.Dense)]
    [InlineData(Storage.Sparse)]
    public void Nor_is_one_that_is_fast_only_beside_its_own_compartment(Storage storage)
    {
        // The same two tanks, upstream of a pipe that is ten thousand times faster.
        Matrix<double> rates = Of(new[,] { { -0.1, 0.5, 0 }, { 0.1, -0.6, 0 }, { 0, 0.1, -1e4 } });
        Model tanks = Weighted(rates, Of(new[,] { { 0.0 }, { 1 }, { 0 } }));
        Model model = tanks with { IsContinuous = true, G = Of(new[,] { { 1.0 }, { 0 }, { 0 } }) };
        model.Lower[0, 0] = model.Upper[0, 0] = model.Lower[0, 2] = model.Upper[0, 2] = 0;
        Solution solution = Solve(model, new() { Storage = storage, Tolerance = 1e-7 });

        Assert.Equal((Ending.UnboundedGain, storage), (solution.Ending, solution.Summary.Storage));
        Assert.InRange(solution.Gain[0, 1], 1e4, 1e7);
        Assert.Contains(solution.Warnings, warning => warning.Contains("Kmax", StringComparison.Ordinal));
        Assert.True(ExactCost.Of(model, 2 * Of(solution.Gain)) < ExactCost.Of(model, Of(solution.Gain)));
    }

    [Fact]
    public void A_free_input_that_meets_no_constraint_is_not_left_at_its_start()
    {
        // Holding the first tank empty leaves only the second's own disturbance, which costs 1/2.
        Model tanks = Weighted(Of(new[,] { { -1, 0.2 }, { 0.5, -1 } }), Of(new[,] { { 1.0 }, { 0 } }));
        Model model = tanks with { IsContinuous = true, Constraints = ConstraintSet.Positive, D = 0 * tanks.D };
        Solution solution = H2.Solve(
            model.ToPlant().SetPattern(new[,] { { 1.0, 0 } }), null, null, TestContext.Current.CancellationToken);

        Assert.Equal(Ending.UnboundedGain, solution.Ending);
        Assert.Equal(0.5, solution.Cost, 1e-6);
    }

    [Fact]
    public void A_valley_too_flat_for_the_tolerance_ends_at_reduced_accuracy_and_says_so()
    {
        // Which plants end so turns on rounding, but a few in a hundred of these do.
        (Model model, Solution solution) = Enumerable.Range(1, 1000)
            .Select(seed => HardPlants.Make(seed, decades: 3, sources: 1, isContinuous: true))
            .Select(model => (model, solution: Solve(model, new() { Bound = BoundEffort.None })))
            .First(run => run.solution.Ending == Ending.ReducedAccuracy);

        Assert.Equal(SolveStatus.Converged, solution.Status);
        Assert.Contains(solution.Warnings, warning => warning.Contains("1e-7", StringComparison.Ordinal));
        Assert.Equal(ExactCost.Of(model, Of(solution.Gain)), solution.Cost, solution.CostError);
        Assert.Equal(1, Solve(model, start: solution.Gain).Cost / solution.Cost, 1e-5);
    }

    [Fact]
    public void A_method_that_can_make_no_progress_stalls_at_a_usable_gain_and_says_why()
    {
        Model model = Thermal with { C = 1e12 * Thermal.C, D = 1e12 * Thermal.D };
        Solution solution = Solve(model, new() { Method = Method.Fipm });

        Assert.Equal((SolveStatus.Stalled, Ending.Stalled), (solution.Status, solution.Ending));
        Assert.Contains(solution.Warnings, warning => warning.Contains("absolute", StringComparison.Ordinal));
        Assert.InRange(model.Violation(Of(solution.Gain)), double.NegativeInfinity, 1e-8);
        Assert.Equal(1, model.Cost(Of(solution.Gain)) / solution.Cost, 1e-9);
    }

    [Fact]
    public void A_gain_that_is_large_but_best_is_a_minimum()
    {
        Model tank = Weighted(-Identity(1), Identity(1)) with { IsContinuous = true };
        Solution solution = Solve(tank with { D = tank.D * 1e-5 });

        Assert.Equal(Ending.Optimal, solution.Ending);
        Assert.Equal(1, solution.Gain[0, 0] / 1e5, 1e-3);
    }

    [Fact]
    public void A_cost_that_vanishes_is_not_called_a_minimum()
    {
        Model tank = Weighted(Identity(1), Identity(1));
        Solution solution = Solve(tank with { C = tank.C * 0 });

        Assert.Equal((SolveStatus.Converged, Ending.VanishingCost), (solution.Status, solution.Ending));
        Assert.Contains(solution.Warnings, warning => warning.StartsWith("No gain is best", StringComparison.Ordinal));
    }

    [Fact]
    public void A_slow_leak_beside_a_fast_exchange_has_its_cost_corrected()
    {
        Matrix<double> a = Of(new[,] { { 0.3, 0.6, 0 }, { 0.7, 0.4 - 3e-12, 0 }, { 0, 3e-12, 0.9 } });
        Model model = Weighted(a, Of(new[,] { { 0.0 }, { 0 }, { 0.7 } }));
        Solution solution = Solve(model);
        double exact = ExactCost.Of(model, Of(solution.Gain));

        Assert.InRange(Math.Abs(solution.Cost - exact), 0, solution.CostError);
        Assert.InRange(solution.CostError, 0, 1e-5 * exact);
    }

    [Theory]
    [InlineData(1e-3)]
    [InlineData(1e-5)]
    [InlineData(1e-7)]
    public void Admm_ends_feasible_at_any_tolerance_and_its_gain_serves_as_a_start(double tolerance)
    {
        foreach (Model model in new[] { Thermal, Leslie, Rooms(4) })
        {
            Solution solution = Solve(model, new() { Method = Method.Admm, Tolerance = tolerance });
            Solution best = Solve(model, start: solution.Gain);

            Assert.Equal((Ending.Stationary, true), (solution.Ending, solution.Analysis.IsFeasible));
            Assert.InRange(solution.Cost / best.Cost, 1 - 1e-8, 1 + (3 * tolerance));
        }
    }

    [Fact]
    public void A_relaxation_that_leaves_the_gain_infeasible_is_warned_of()
    {
        Solution solution = Solve(Thermal, new() { Method = Method.Sipm, Paper = new() { Relaxation = 1e-3 } });

        Assert.Contains(
            solution.Warnings, warning => warning.Contains("breaks a constraint", StringComparison.Ordinal));
    }
}
