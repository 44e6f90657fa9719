using H2Fast.LinearAlgebra;
using H2Fast.Solving;
using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

public sealed class MemoryTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(Method.Newton, 2, 1)]
    [InlineData(Method.Newton, 6, 1)]
    [InlineData(Method.Newton, 11, 2)]
    [InlineData(Method.Newton, 16, 2)]
    [InlineData(Method.Sipm, 6, 2)]
    [InlineData(Method.Fipm, 6, 1)]
    [InlineData(Method.Admm, 6, 1)]
    [Trait("Category", "Slow")]
    public void The_real_peak_lies_between_the_estimates_and_a_reservation_comes_near_the_most(
        Method method, int side, int threads)
    {
        Model model = Rooms(side);
        SolverOptions options = new() { Method = method, Threads = threads, MaxIterations = 5 };
        long most = Solver.MemoryNeeded(model.States, model.Inputs, options);
        long quick = Peak(model with { A = 0.1 * model.A }, options with { ReserveMemory = false });
        long slow = Peak(Slowed(model, 1e-9), options with { ReserveMemory = false });
        SolverOptions reserving = options with { ReserveMemory = true };
        long reserved = Peak(Slowed(model, 1e-9), reserving);
        long mostReserved = Solver.MemoryNeeded(model.States, model.Inputs, reserving);

        Assert.InRange(quick, Footprint.Of(model.States, model.Inputs, options).Least, slow);
        Assert.InRange(slow, quick, most);
        Assert.InRange(reserved, model.States < 100 ? 0 : 0.8 * mostReserved, mostReserved);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void No_random_plant_exceeds_the_estimate()
    {
        for (int seed = 0; seed < 40; seed++)
        {
            Model model = RandomPlants.Make(seed, (Quirks)(seed * 331 % 1024), mostStates: 90);
            SolverOptions options = new() { Threads = 2, MaxIterations = 3, ReserveMemory = seed % 2 == 0 };

            Assert.InRange(Peak(model, options), 0, Solver.MemoryNeeded(model.States, model.Inputs, options));
        }
    }

    [Theory]
    [InlineData(6, 1)]
    [InlineData(10, 2)]
    [Trait("Category", "Slow")]
    public void A_small_solver_allocates_nothing_whatever_the_plant_drifts_to(int side, int threads)
    {
        Model model = Rooms(side);
        Matrix<double> everywhere = RandomPlants.Fill(model.States, model.Inputs, new Random(1).NextDouble);
        Model[] drift =
        [
            model with { A = 0.5 * model.A }, model, Slowed(model, 1e-3), Slowed(model, 1e-9),
            model with { G = model.G.SubMatrix(0, model.States, 0, 1) }, model with { B = everywhere },
            model with { B = everywhere.Map(effect => effect - 0.5), Upper = model.Upper.Map(_ => 1.0, Zeros.Include) },
            model with { A = model.A - Identity(model.States), IsContinuous = true },
        ];
        Plant[] plants = [.. drift.Select(changed => changed.ToPlant())];
        using Solver solver = new(model.States, model.Inputs, new() { Threads = threads, MaxIterations = 40 });
        double[,] gain = new double[model.Inputs, model.States];

        // Another solver has the runtime load all the code, which allocates once for the process.
        using (Solver other = new(model.States, model.Inputs, new() { Threads = threads, MaxIterations = 40 }))
        {
            Array.ForEach(plants, plant => other.Solve(plant, gain, Token));
        }

        CancellationToken token = Token;
        int chunks = solver.Runner.Path.Compute.Ledger.Allocations;
        long bytes = GC.GetAllocatedBytesForCurrentThread();
        foreach (Plant plant in plants)
        {
            solver.Solve(plant, gain, token);
        }

        Assert.Equal(
            (0, 0),
            (GC.GetAllocatedBytesForCurrentThread() - bytes, solver.Runner.Path.Compute.Ledger.Allocations - chunks));
    }

    [Fact]
    public void The_collector_knows_of_a_kept_solvers_memory_until_it_is_disposed()
    {
        Solver solver = new(36, 8);
        MemoryLedger ledger = solver.Runner.Path.Compute.Ledger;

        Assert.Equal(ledger.Peak, ledger.Reported);
        solver.Dispose();
        Assert.Equal(0, ledger.Reported);
    }

    [Theory]
    [InlineData(0.5, 1)]
    [InlineData(3.5, 3)]
    [InlineData(100, 8)]
    public void Only_as_many_starts_run_at_once_as_are_sure_to_fit(double solversThatFit, int expected)
    {
        double available = solversThatFit * Solver.MemoryNeeded(1000, 100, new() { Threads = 1 });

        Assert.Equal(expected, MultiStart.CountAtOnce(1000, 100, new() { Starts = 20, Threads = 8 }, available));
    }

    [Fact]
    public void Growth_past_the_machines_memory_is_refused_with_the_amount()
    {
        using Workspace memory = new();
        Exception refusal = Assert.Throws<InsufficientMemoryException>(() => memory.Reserve(MemoryBudget.Available));

        Assert.Contains("GB", refusal.Message, StringComparison.Ordinal);
    }

    private static Model Slowed(Model model, double rate) =>
        model with { A = Identity(model.States) + (rate * (model.A - Identity(model.States))) };

    private static long Peak(Model model, SolverOptions options)
    {
        using Solver solver = new(model.States, model.Inputs, options);
        double[,] gain = new double[model.Inputs, model.States];
        solver.Solve(model.ToPlant(), gain, Token);
        solver.GetSolution();
        return solver.Runner.Path.Compute.Ledger.Peak;
    }
}
