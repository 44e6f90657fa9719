using H2Fast.LinearAlgebra;
using H2Fast.Tests.Support;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

/// <summary>The test runner allocates on its own threads, so each of the solver's threads is asked for its own count.</summary>
public sealed class AllocationTests
{
    [Theory]
    [InlineData("managed", 1, 5)]
    [InlineData("managed", 2, 11)]
    [InlineData("openblas", 1, 5)]
    [InlineData("openblas", 2, 11)]
    [Trait("Category", "Slow")]
    public void A_thousand_cycles_allocate_nothing(string backend, int threads, int side) =>
        Assert.Equal(0, BytesAllocated(Rooms(side), new() { Backend = TestBackends.Get(backend), Threads = threads, Progress = _ => { } }, cycles: 1000));

    [Theory]
    [InlineData(Method.Sipm)]
    [InlineData(Method.Fipm)]
    [InlineData(Method.Admm)]
    [Trait("Category", "Slow")]
    public void Nor_do_the_baselines(Method method) => Assert.Equal(0, BytesAllocated(Copies(Thermal, 2), new() { Method = method }, cycles: 10));

    [Theory]
    [InlineData(HessianForm.Dense)]
    [InlineData(HessianForm.MatrixFree)]
    public void Nor_does_either_Hessian(HessianForm form)
    {
        SolverOptions options = new() { Method = Method.Sipm, Paper = new() { Hessian = form } };

        Assert.Equal(0, BytesAllocated(Copies(Thermal, 3), options, cycles: 10));
    }

    [Fact]
    public void Nor_do_bounds_or_continuous_time() =>
        Assert.Equal(0, BytesAllocated(ContinuousThermal with { Upper = Model.Of(new double[2, 4]) + 0.4 }, new(), cycles: 100));

    [Theory]
    [InlineData(ConstraintSet.Compartmental, 0, 1.0)]
    [InlineData(ConstraintSet.Compartmental, 1, 1.0)]
    [InlineData(ConstraintSet.Positive, 0, 1.05)]
    [InlineData(ConstraintSet.Positive, 1, 1.05)]
    [InlineData(ConstraintSet.None, 0, 1.3)]
    public void Nor_do_the_other_sets(ConstraintSet constraints, int anySign, double growth)
    {
        Model model = Thermal with { A = growth * Thermal.A, Constraints = constraints };
        model = model with { AnySign = Identity(4) * anySign };
        model = model.InStateUnits(Model.Of(new[,] { { 1, 30, 0.2, 7 } }).Row(0));

        Assert.Equal(0, BytesAllocated(model, new(), cycles: 100));
    }

    [Theory]
    [InlineData(ConstraintSet.Compartmental, 1)]
    [InlineData(ConstraintSet.Compartmental, 2)]
    [InlineData(ConstraintSet.Positive, 2)]
    public void Nor_do_uncertain_scenarios(ConstraintSet constraints, int threads)
    {
        Model model = Rooms(6) with { Constraints = constraints };
        Plant plant = model.ToPlant().SetUncertainty(0.005);
        plant.AddScenario().SetB((0.5 * model.B).ToArray());
        plant.AddScenario().SetDisturbance(2);

        Assert.Equal(0, BytesAllocated(model, new() { Threads = threads }, cycles: 12, plant));
    }

    private static long BytesAllocated(Model model, SolverOptions options, int cycles, Plant? plant = null)
    {
        plant ??= model.ToPlant();
        double[][,] a = [model.A.ToArray(), (0.999 * model.A).ToArray(), (0.998 * model.A).ToArray()], b = [model.B.ToArray(), (1.01 * model.B).ToArray()];
        double[,] gain = new double[model.Inputs, model.States];
        double[] q = [.. Enumerable.Repeat(1.0, model.States)];
        using Solver solver = new(model.States, model.Inputs, options);
        CancellationToken token = TestContext.Current.CancellationToken;
        Cycle(12);
        long[] before = new long[options.Threads == 2 ? 2 : 1], after = [.. before];
        Count(before);
        Count(before);
        int converged = Cycle(cycles);
        Count(after);
        Assert.Equal(cycles, converged);
        return after.Sum() - before.Sum();

        int Cycle(int count)
        {
            int successes = 0;
            for (int cycle = 0; cycle < count; cycle++)
            {
                q[0] = 1 + (0.01 * (cycle % 2));
                plant.SetA(a[cycle % 3]).SetB(b[cycle / 6 % 2]).SetWeights(q, 1);
                successes += solver.Solve(plant, gain, token).Status == SolveStatus.Converged ? 1 : 0;
            }

            return successes;
        }

        void Count(long[] bytes)
        {
            CountingJob job = new(bytes);
            solver.Runner.Path.Compute.Parallel(ref job, bytes.Length);
        }
    }

    private readonly struct CountingJob(long[] bytes) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts) => bytes[part] = GC.GetAllocatedBytesForCurrentThread();
    }
}
