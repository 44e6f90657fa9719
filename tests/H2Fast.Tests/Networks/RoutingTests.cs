using H2Fast.Bounds;
using H2Fast.Modelling;
using H2Fast.Tests.LinearAlgebra;
using static H2Fast.Tests.Support.RandomNetworks;

namespace H2Fast.Tests.Networks;

/// <summary>Which path runs, and that the result does not show it.</summary>
public sealed class RoutingTests
{
    private static readonly SolverOptions Dense = new() { Storage = Storage.Dense };

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public void A_small_network_is_solved_sparse_and_keeps_the_dense_result()
    {
        Plant plant = new(Floor(15, kept: 0.999).A, Floor(15).B);

        Solution chosen = H2.Solve(plant, null, null, Token), dense = H2.Solve(plant, Dense, null, Token);

        Assert.Equal((Storage.Sparse, false), (chosen.Summary.Storage, chosen.Summary.IsCostEstimated));
        Assert.Equal(1, chosen.Cost / dense.Cost, 1e-8);
        Assert.Equal(dense.Analysis.SpectralRadius!.Value, chosen.Analysis.SpectralRadius!.Value, 1e-7);
        Assert.Equal(dense.Analysis.ActiveConstraints.Count, chosen.Analysis.ActiveConstraints.Count);
        Assert.Equal(1, chosen.Certificate.LowerBound!.Value / dense.Certificate.LowerBound!.Value, 1e-7);
        Assert.InRange(chosen.CertifiedBound!.Value, 1.001 * dense.Certificate.LowerBound.Value, dense.Cost);
    }

    [Fact]
    public void A_solver_that_reserves_its_memory_stays_dense()
    {
        Plant plant = new(Floor(13, kept: 0.9).A, Floor(13).B);
        double[,] gain = new double[plant.InputCount, plant.StateCount];
        using Solver solver = new(plant.StateCount, plant.InputCount, new() { ReserveMemory = true });

        Assert.Equal(Storage.Dense, solver.Solve(plant, gain, Token).Storage);
    }

    [Fact]
    public void A_ring_is_left_to_the_dense_path()
    {
        const int Size = 200;
        const double Kept = 0.9999;

        Solution solution = H2.Solve(Ring(Size, Kept), null, null, Token);

        Assert.Equal((SolveStatus.Converged, Storage.Dense), (solution.Status, solution.Summary.Storage));
        Assert.InRange(solution.Cost, Size, Size / (1 - (Kept * Kept)));
    }

    [Theory]
    [InlineData(3_000, "dense storage")]
    [InlineData(12_000, "Merge runs")]
    public void A_long_ring_is_refused_with_advice_that_can_be_followed(int size, string advice)
    {
        using Solver solver = new(size, 1, new() { Storage = Storage.Sparse });

        Exception error =
            Assert.ThrowsAny<ArithmeticException>(() => solver.Solve(Ring(size, 0.9999), new double[1, size], Token));

        Assert.Contains(advice, error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    [InlineData(6)]
    [InlineData(9)]
    [InlineData(11)]
    public void The_sparse_Riccati_steps_save_what_the_dense_ones_do(int seed)
    {
        Plant plant = Make(seed, n: 40).ToPlant();
        Solution solution = H2.Solve(plant, Dense, null, Token);
        using KernelRig rig = new();
        Network network = new(plant.Data);
        NetworkRiccati riccati = new(rig.Compute, rig.Memory, network, network.Hold("K", solution.Gain));

        double saving = riccati.FindSaving(solution.Cost)!.Value;

        double expected = solution.Cost - H2.LowerBound(plant, solution.Gain)!.Value;
        Assert.Equal(expected, saving, (1e-4 * expected) + (1e-8 * solution.Cost));
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void A_large_network_has_a_gap_that_is_not_called_a_proof()
    {
        Plant plant = new(Floor(33, kept: 0.9).A, Floor(33).B);

        Solution solution = H2.Solve(plant, null, null, Token);

        Assert.Equal(1, solution.Certificate.LowerBound!.Value / H2.LowerBound(plant, solution.Gain)!.Value, 1e-6);
        Assert.Equal((null, OptimalityKind.LocalMinimum), (solution.CertifiedBound, solution.Optimality));
        Assert.Contains("Only dense storage proves", solution.Certificate.Limitation, StringComparison.Ordinal);
    }

    /// <summary>Mass moves one compartment a step, and a weak drain acts on the first.</summary>
    private static Plant Ring(int size, double kept) => new Plant(
        Sparse(size, size, [.. Enumerable.Range(0, size).Select(state => ((state + 1) % size, state, kept))]),
        Sparse(size, 1, [(0, 0, 1)])).SetGainBounds(0, 0.01);
}
