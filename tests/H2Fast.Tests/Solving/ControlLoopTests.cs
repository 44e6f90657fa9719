using CommunityToolkit.HighPerformance;
using H2Fast.Tests.Support;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

public sealed class ControlLoopTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public void A_small_drift_takes_few_iterations_and_no_drift_takes_none()
    {
        Model model = Rooms(6), drifted = model with { A = (0.99 * model.A) + (0.01 * Rooms(6, seed: 2).A) };
        Plant plant = model.ToPlant();
        using Solver solver = new(model.States, model.Inputs);
        double[,] gain = new double[model.Inputs, model.States];
        SolveSummary first = solver.Solve(plant, gain, Token), same = solver.Solve(plant, gain, Token), warm = solver.Solve(drifted.Update(plant), gain, Token);

        Assert.Equal((false, true, true), (first.WarmStarted, same.WarmStarted, warm.WarmStarted));
        Assert.InRange(same.Iterations, 0, 1);
        Assert.InRange(warm.Iterations, 1, first.Iterations / 2);
        Assert.Equal(1, warm.Cost / Solve(drifted).Cost, 1e-8);
    }

    [Fact]
    public void Spans_in_either_order_give_the_same_gain()
    {
        Plant plant = Thermal.ToPlant().SetA(new MatrixSource(Thermal.A.ToColumnMajorArray(), 4, 4, MatrixLayout.ColumnMajor)).SetB(Thermal.B.ToArray().AsSpan2D());
        using Solver solver = new(4, 2);
        double[] gain = new double[8];
        solver.Solve(plant, new MatrixTarget(gain, 2, 4, MatrixLayout.ColumnMajor), Token);

        using Solver plain = new(4, 2);
        double[,] expected = new double[2, 4];
        plain.Solve(Thermal.ToPlant(), expected, Token);
        Assert.Equal(Model.Of(expected).ToColumnMajorArray(), gain);
    }

    [Fact]
    public void An_infeasible_plant_leaves_the_gain_alone_and_the_solver_usable()
    {
        using Solver solver = new(4, 2);
        double[,] gain = ThermalStart;

        Assert.Equal(SolveStatus.Infeasible, solver.Solve((Thermal with { B = Thermal.B * 0 }).ToPlant(), gain, Token).Status);
        Assert.Equal(ThermalStart, gain);
        Assert.Equal(ThermalCost, solver.Solve(Thermal.ToPlant(), gain, Token).Cost, 1e-7);
    }

    [Fact]
    public void Cancellation_and_the_time_limit_end_the_solve_within_an_iteration()
    {
        using CancellationTokenSource cancellation = new();
        SolverOptions cancelling = new() { Progress = CancelAtTheSecond };
        Solution cancelled = H2.Solve(Rooms(5).ToPlant(), cancelling, cancellation: cancellation.Token), late = Solve(Rooms(5), new() { TimeLimit = TimeSpan.Zero });

        Assert.Equal((SolveStatus.Cancelled, 2), (cancelled.Status, cancelled.Summary.Iterations));
        Assert.Equal((SolveStatus.TimeLimit, 0), (late.Status, late.Summary.Iterations));
        Assert.All([cancelled, late], solution => Assert.True(solution.Analysis is { IsFeasible: true, IsStable: true }));

        void CancelAtTheSecond(Iteration iteration)
        {
            if (iteration.Number == 2)
            {
                cancellation.Cancel();
            }
        }
    }

    [Fact]
    public void Overlapping_use_and_use_after_disposal_throw_and_corrupt_nothing()
    {
        Plant plant = Thermal.ToPlant();
        Solver? solver = null;
        Action? intrusion = null;
        solver = new(4, 2, new() { Progress = _ => intrusion?.Invoke() });
        double[,] gain = new double[2, 4];
        foreach (Action attempt in new Action[] { solver.Reset, solver.Dispose, () => solver.Solve(plant, gain, Token) })
        {
            intrusion = attempt;
            Assert.Throws<InvalidOperationException>(() => solver.Solve(plant, gain, Token));
        }

        intrusion = null;
        Assert.Equal(ThermalCost, solver.Solve(plant, gain, Token).Cost, 1e-7);
        solver.Dispose();
        solver.Dispose();
        Assert.Throws<ObjectDisposedException>(() => solver.Solve(plant, gain, Token));
    }

    [Fact]
    public void Separate_solvers_share_a_plant_at_once()
    {
        Plant plant = Rooms(5).ToPlant();
        double[] costs = [.. Enumerable.Range(0, 16).AsParallel().Select(_ => H2.Solve(plant, new() { Threads = 1 }, null, CancellationToken.None).Cost)];

        Assert.Single(costs.Distinct());
    }

    [Fact]
    public void A_long_history_is_thinned_but_keeps_both_ends()
    {
        Solution solution = Solve(Rooms(3), new() { Method = Method.Fipm, MaxIterations = 9001, Paper = new() { GradientTolerance = 1e-300, MinimumRounds = 1000, BarrierGrowth = 1.1 } });

        Assert.InRange(solution.History.Count, 2000, 4096);
        Assert.Equal((0, 9001), (solution.History[0].Number, solution.History[^1].Number));
    }
}
