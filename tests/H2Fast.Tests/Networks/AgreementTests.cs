using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Model;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Networks;

/// <summary>The sparse path against the dense one, which shares none of its equations' code.</summary>
public sealed class AgreementTests
{
    private static readonly SolverOptions Sparse = new() { Storage = Storage.Sparse };
    private static readonly SolverOptions Dense = new() { Storage = Storage.Dense };

    public static TheoryData<int, int> Cases => [.. Enumerable.Range(60, 60).Select(seed => (seed, seed - 48))];

    [Theory]
    [MemberData(nameof(Cases))]
    public void Both_paths_find_gains_of_one_exact_cost(int seed, int n) => Compare(seed, n, Dense);

    [Theory]
    [InlineData(200, 200)]
    [InlineData(201, 400)]
    [InlineData(202, 1024)]
    [InlineData(204, 1024)]
    [Trait("Category", "Slow")]
    public void They_do_where_the_dense_path_takes_long(int seed, int n) => Compare(seed, n, Dense);

    /// <summary>Three sources leave a valley so flat that the dense path needs a finer tolerance.</summary>
    [Fact]
    [Trait("Category", "Slow")]
    public void They_do_on_a_long_river_whose_centred_gain_is_very_dear() =>
        Compare(seed: 38, n: 50, Dense with { Tolerance = 1e-11 });

    [Fact]
    [Trait("Category", "Slow")]
    public void Both_paths_give_one_verdict()
    {
        int infeasible = 0;
        for (int seed = 0; seed < 120; seed++)
        {
            Model model = Damaged(RandomNetworks.Make(seed, 25), new(seed));

            Solution sparse = Solve(model, Sparse with { MaxIterations = 0 });
            FeasibilityVerdict dense = H2.Feasibility(model.ToPlant());

            Assert.Equal(dense.Unfixable, sparse.Feasibility.Unfixable);
            Assert.Equal(dense.Trapped, sparse.Feasibility.Trapped);
            Assert.True(!dense.IsFeasible || double.IsFinite(model.Cost(Of(sparse.Gain))));
            infeasible += dense.IsFeasible ? 0 : 1;
        }

        Assert.InRange(infeasible, 20, 100);
    }

    [Fact]
    public void Both_paths_judge_any_gain_alike()
    {
        for (int seed = 0; seed < 30; seed++)
        {
            Model model = RandomNetworks.Make(seed, 20);
            Matrix<double> gain = Of(Solve(model, Dense).Gain) * (0.25 * (seed % 8));

            GainAnalysis sparse = H2.Check(model.ToPlant(), gain.ToArray(), Sparse);
            GainAnalysis dense = H2.Check(model.ToPlant(), gain.ToArray(), Dense);

            Assert.Equal((dense.IsStable, dense.IsFeasible), (sparse.IsStable, sparse.IsFeasible));
            Assert.Equal(dense.Violation, sparse.Violation, 1e-9 * (1 + dense.Violation));
            Assert.Equal(1, dense.IsStable ? sparse.Cost / model.Cost(gain) : 1, 1e-8);
            if (dense.IsFeasible && dense.IsStable)
            {
                double pole = dense.SpectralRadius ?? dense.SpectralAbscissa!.Value;
                Assert.Equal(pole, sparse.SpectralRadius ?? sparse.SpectralAbscissa!.Value, 1e-6);
                Assert.Equal(
                    dense.Kkt!.Value.Stationarity,
                    sparse.Kkt!.Value.Stationarity,
                    1e-3 + (0.2 * dense.Kkt.Value.Stationarity));
            }
        }
    }

    [Fact]
    public void Multipliers_are_the_dense_ones_on_the_networks_own_flows()
    {
        Model model = Rooms(6);

        double[,] sparse = Solve(model, Sparse).Analysis.Multipliers, dense = Solve(model, Dense).Analysis.Multipliers;

        (int Row, int Column, double)[] flows =
            [.. model.A.EnumerateIndexed(Zeros.Include).Where(flow => flow.Item3 > 0)];
        Assert.Contains(flows, flow => dense[flow.Row, flow.Column] > 0.1);
        Assert.All(flows, flow => Assert.Equal(dense[flow.Row, flow.Column], sparse[flow.Row, flow.Column], 1e-2));
    }

    private static void Compare(int seed, int n, SolverOptions reference)
    {
        Model model = RandomNetworks.Make(seed, n);
        Plant plant = model.ToPlant();
        if (seed % 4 == 0)
        {
            Matrix<double> e = Matrix<double>.Build.DenseDiagonal(n, n, state => 1 + (state % 3));
            plant = (model with { A = e * model.A, B = e * model.B, G = e * model.G }).ToPlant();
            plant.SetDescriptor(e.ToArray());
        }

        Solution sparse = H2.Solve(plant, Sparse, null, TestContext.Current.CancellationToken);
        Solution dense = H2.Solve(plant, reference, null, TestContext.Current.CancellationToken);

        Assert.Equal((SolveStatus.Converged, Storage.Sparse), (sparse.Status, sparse.Summary.Storage));
        GainAnalysis exact = H2.Check(plant, sparse.Gain, Dense);
        Assert.Equal(1, exact.Cost / dense.Cost, 1e-7);
        Assert.Equal(1, sparse.Cost / exact.Cost, 1e-9);
        Assert.InRange(model.Violation(Of(sparse.Gain)), double.NegativeInfinity, 1e-11);
        Assert.InRange(sparse.Analysis.Kkt!.Value.Stationarity, 0, 1e-3);
    }

    /// <summary>A negative flow, some growth, or a drain that may not be used.</summary>
    private static Model Damaged(Model model, Random random)
    {
        Matrix<double> a = model.A.Clone(), b = model.B.Clone();
        int row = random.Next(model.States), column = random.Next(model.States);
        switch (random.Next(3))
        {
            case 0:
                a[row, column] -= 0.01 * Math.Abs(a[column, column]);
                break;
            case 1:
                a[column, column] += random.NextDouble() * Math.Abs(a[column, column]);
                break;
            default:
                b.ClearColumn(0);
                break;
        }

        return model with { A = a, B = b };
    }
}
