using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using static H2Fast.Tests.Support.RandomNetworks;

namespace H2Fast.Tests.Networks;

/// <summary>Two pumps in one room can cancel each other in any column of K, at no cost to the constraints.</summary>
public sealed class CancellingMoveTests
{
    private const int Side = 10, States = Side * Side;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Their_price_counts_only_where_a_limit_could_make_them_useful(bool hasLimits)
    {
        Plant plant = hasLimits ? TwinPumps().SetGainBounds(-1, 1) : TwinPumps();
        using Compute compute = new(Backend.Managed);
        Matrix gradient = compute.Scratch.Matrix(States, 2);
        gradient.Column(0).Fill(1);
        gradient.Column(1).Fill(-1);

        double promise = new Pricing(compute, new(new Network(plant.Data))).Price(gradient);

        Assert.InRange(promise, hasLimits ? 1 : 0, hasLimits ? double.MaxValue : 1e-10);
    }

    [Fact]
    public void The_sparse_path_still_finds_the_dense_optimum()
    {
        Plant plant = TwinPumps().SetWeights(1, (double[])[1, 3]);
        CancellationToken token = TestContext.Current.CancellationToken;

        Solution sparse = H2.Solve(plant, new() { Storage = Storage.Sparse }, null, token);
        Solution dense = H2.Solve(plant, new() { Storage = Storage.Dense }, null, token);

        Assert.Equal(1, sparse.Cost / dense.Cost, 1e-7);
    }

    private static Plant TwinPumps() => new(Floor(Side).A, Sparse(States, 2, [(44, 0, 0.5), (44, 1, 0.2)]));
}
