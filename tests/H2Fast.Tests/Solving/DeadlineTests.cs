using H2Fast.LinearAlgebra;
using H2Fast.Solving;
using H2Fast.Tests.LinearAlgebra;
using H2Fast.Tests.Support;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

/// <summary>
/// Plants large enough to be interrupted inside a step. Each claim holds wherever the deadline falls.
/// </summary>
public sealed class DeadlineTests
{
    private static readonly Model Large = Rooms(16);

    private static CancellationToken Cancelled => new(canceled: true);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_kernel_gives_up_only_while_the_deadline_is_enforced(int threads)
    {
        using KernelRig rig = new(threads: threads);
        Matrix a = rig.Place(KernelRig.Random(200, 200, 1)), product = rig.Memory.Like(a);
        rig.Compute.Deadline.Begin(0, null, Cancelled);
        using (rig.Compute.Deadline.Enforce(true))
        {
            Assert.Throws<WorkAbandonedException>(() => rig.Compute.Multiply(product, a, a));
            Assert.Throws<WorkAbandonedException>(() => rig.Compute.Schur(rig.Place(KernelRig.Read(a)), product));
        }

        rig.Compute.Multiply(product, a, a);
        KernelRig.AssertClose(KernelRig.Read(a) * KernelRig.Read(a), KernelRig.Read(product), 1e-13);
    }

    [Theory]
    [InlineData(Product.Plain)]
    [InlineData(Product.TransposeA)]
    [InlineData(Product.TransposeB)]
    internal void A_product_long_enough_to_be_split_is_still_right(Product form)
    {
        const int Size = 1201;
        using KernelRig rig = new();
        var (a, b, probe) =
            (KernelRig.Random(Size, Size, 1), KernelRig.Random(Size, Size, 2), KernelRig.Random(Size, 1, 3));
        Matrix product = rig.Place(a);
        Matrix left = rig.Place(form == Product.TransposeA ? a.Transpose() : a);
        rig.Compute.Multiply(product, left, rig.Place(form == Product.TransposeB ? b.Transpose() : b), form, 2, 3);

        KernelRig.AssertClose(a * ((2 * (b * probe)) + (3 * probe)), KernelRig.Read(product) * probe, 1e-12);
    }

    [Theory]
    [InlineData(Method.Newton, 1)]
    [InlineData(Method.Newton, 2)]
    [InlineData(Method.Admm, 2)]
    [InlineData(Method.Fipm, 1)]
    [Trait("Category", "Slow")]
    public void Any_time_limit_leaves_a_usable_gain_an_honest_cost_and_a_solver_that_goes_on(Method method, int threads)
    {
        Plant plant = Large.ToPlant();
        double[,] gain = new double[Large.Inputs, Large.States];
        foreach (int milliseconds in new[] { 0, 10, 40, 100 })
        {
            TimeSpan limit = TimeSpan.FromMilliseconds(milliseconds);
            using Solver solver =
                new(Large.States, Large.Inputs, new() { Method = method, Threads = threads, TimeLimit = limit });
            for (int solves = 0; solves < 2; solves++)
            {
                SolveSummary summary = solver.Solve(plant, gain, TestContext.Current.CancellationToken);
                using H2Objective exact = new(plant);

                Assert.InRange(Large.Violation(Model.Of(gain)), double.MinValue, 2e-9);
                Assert.InRange(
                    Math.Abs(exact.Evaluate(gain) - summary.Cost), 0, summary.CostError + (1e-11 * summary.Cost));
            }
        }
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void A_solve_that_stopped_in_presolve_is_finished_by_the_next()
    {
        Model leaky = Large with { A = 0.99 * Large.A };
        Plant plant = leaky.ToPlant();
        SolverOptions dense = new() { Storage = Storage.Dense };
        using Solver solver = new(leaky.States, leaky.Inputs, dense);
        double[,] gain = new double[leaky.Inputs, leaky.States];

        Assert.Equal(Ending.Cancelled, solver.Solve(plant, gain, Cancelled).Ending);
        Assert.False(((DensePath)solver.Runner.Path).Set.IsDecided);
        Assert.InRange(leaky.Violation(Model.Of(gain)), double.MinValue, 1e-13);
        double cost = solver.Solve(plant, gain, TestContext.Current.CancellationToken).Cost;
        Assert.Equal(1, cost / Solve(leaky, dense).Cost, 1e-8);
    }

    [Fact]
    public void An_infeasible_plant_is_called_so_however_late()
    {
        Plant plant = (Large with { B = Large.B * 0 }).ToPlant();

        Assert.Equal(Large.States, H2.Solve(plant, cancellation: Cancelled).Feasibility.Trapped.Count);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void A_skipped_analysis_is_done_on_demand_for_the_plant_as_it_was(int starts)
    {
        Plant plant = Large.ToPlant();
        Solution solution = H2.Solve(plant, new() { Starts = starts }, cancellation: Cancelled);
        plant.SetA((2 * Large.A).ToArray());

        Assert.Equal((Ending.Cancelled, false), (solution.Ending, solution.IsAnalysed));
        Assert.True(solution.Analysis is { IsFeasible: true, SpectralRadius: < 1, Kkt: not null });
        Assert.True(solution.IsAnalysed);
    }

    [Fact]
    public void Asking_for_the_analysis_leaves_the_next_solve_as_it_would_have_been()
    {
        double[][,] gains = [.. Enumerable.Range(0, 2).Select(asks =>
        {
            Model model = Rooms(6);
            Plant plant = model.ToPlant();
            using Solver solver = new(model.States, model.Inputs);
            double[,] gain = new double[model.Inputs, model.States];
            solver.Solve(plant, gain, TestContext.Current.CancellationToken);
            Assert.True(asks == 0 || solver.GetSolution().IsAnalysed);
            solver.Solve(plant.SetA((0.99 * model.A).ToArray()), gain, TestContext.Current.CancellationToken);
            return gain;
        })];

        Assert.Equal(gains[0], gains[1]);
    }
}
