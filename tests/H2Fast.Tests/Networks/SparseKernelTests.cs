using H2Fast.Analysis;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;
using H2Fast.Tests.LinearAlgebra;
using H2Fast.Tests.Support;
using static H2Fast.Tests.LinearAlgebra.KernelRig;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.Networks;

public sealed class SparseKernelTests
{
    [Fact]
    public void Entries_are_sorted_added_and_checked()
    {
        SparseMatrix matrix = new(3, 2, [0, 3, 5], [2, 0, 2, 1, 1], [1, 2, 3, 4, -4]);

        Assert.Equal(new double[,] { { 2, 0 }, { 0, 0 }, { 4, 0 } }, matrix.ToArray());
        Assert.Equal([0, 2, 2], matrix.ColumnStarts.ToArray());
        Assert.Throws<ArgumentException>(() => new SparseMatrix(3, 2, [0, 2, 1], [0], [1]));
        Assert.Throws<ArgumentException>(() => new SparseMatrix(3, 1, [0, 1], [3], [1]));
        Assert.Throws<ArgumentException>(() => SparseMatrix.FromEntries(2, 2, [0, 1], [0], [1, 2]));
    }

    [Fact]
    public void Factors_solve_random_structures_as_Math_NET_does()
    {
        for (int seed = 0; seed < 60; seed++)
        {
            using KernelRig rig = new();
            Dense f = RandomLoop(seed, n: 1 + (3 * seed)), right = Random(f.RowCount, 1, seed);
            SparseMatrix sparse = RandomNetworks.Sparse(f);
            SparseLu factors = new(rig.Memory, new(sparse, factorisations: 1));
            bool isTransposed = seed % 2 == 0;
            double[] x = right.ToColumnMajorArray();

            Assert.True(factors.Factor(rig.Compute, sparse.Values, gamma: 1));
            factors.Solve(x, isTransposed);

            Dense system = Identity(f.RowCount) - (isTransposed ? f.Transpose() : f);
            AssertClose(system.Solve(right), Dense.Build.DenseOfColumnArrays(x), 1e-12);
            Assert.InRange(factors.Pattern.Count, 0, LuPattern.FillOf(sparse));
        }
    }

    [Fact]
    public void The_ordering_fills_a_mesh_far_less_than_its_band()
    {
        // The band has 100 entries for each room, and nested dissection about 20.
        Assert.InRange(new LuPattern(RandomNetworks.Floor(100).A, factorisations: 1).Count, 1, 22 * 100 * 100);
    }

    [Theory]
    [InlineData(VectorWidth.Bits128)]
    [InlineData(VectorWidth.Bits256)]
    [InlineData(VectorWidth.Bits512)]
    public void A_solid_is_dissected_and_solved_through_its_large_fronts(VectorWidth width)
    {
        const int Side = 16, N = Side * Side * Side;
        using KernelRig rig = new(width: width);
        SparseEntries flows = new(N, N);
        foreach ((int node, int stride) in Enumerable.Range(0, N).SelectMany(WithStrides))
        {
            flows.Add(node + stride, node, 0.1);
            flows.Add(node, node + stride, 0.2);
        }

        SparseMatrix f = flows.ToMatrix();
        SparseLu factors = new(rig.Memory, new(f, factorisations: 1));
        Dense right = Random(Packs.For(width).Lanes, N, 1);
        Matrix pack = rig.Memory.Matrix(right.RowCount, N);
        pack.CopyFrom(right.ToColumnMajorArray());

        Assert.True(factors.Factor(rig.Compute, f.Values, gamma: 1));
        Packs.For(width).Solve(factors, pack, largest: 1, isTransposed: false);

        double[] x = Read(pack).Row(right.RowCount - 1).ToArray(), residual = [.. x];
        f.AddProduct(-1, x, residual);
        AssertClose(right.SubMatrix(right.RowCount - 1, 1, 0, N), Dense.Build.DenseOfRowArrays(residual), 1e-12);
        Assert.InRange(factors.Pattern.Count, 1, 0.9 * LuPattern.FillOf(f));

        static IEnumerable<(int, int)> WithStrides(int node) =>
            from stride in new[] { 1, Side, Side * Side }
            where node / stride % Side < Side - 1
            select (node, stride);
    }

    [Theory]
    [InlineData(VectorWidth.Bits128, false, 1e9)]
    [InlineData(VectorWidth.Bits256, true, 1e9)]
    [InlineData(VectorWidth.Bits512, false, 1)]
    [InlineData(VectorWidth.Bits512, true, 1e5)]
    public void Sweeps_match_a_Kronecker_solve(VectorWidth width, bool isContinuous, double sweepBytes)
    {
        const int N = 20, Vectors = 19;
        using KernelRig rig = new(width: width);
        Dense identity = Identity(N), f = RandomLoop(seed: 5, N) + (isContinuous ? -identity : 0 * identity);
        Dense root = Random(N, 3, 2), vectors = Random(N, Vectors, 3);
        AlternatingDirections gramians = new(rig.Compute, rig.Memory, RandomNetworks.Sparse(f), isContinuous)
        {
            SweepBytes = sweepBytes,
        };
        FormWeight weight = new(SquareForm.OfFactor(RandomNetworks.Sparse(root)));
        Assert.True(gramians.Factor());
        foreach (Gramian gramian in Enum.GetValues<Gramian>())
        {
            Dense side = gramian == Gramian.Controllability ? f : f.Transpose();
            Dense system = isContinuous
                ? -(side.KroneckerProduct(identity) + identity.KroneckerProduct(side))
                : Identity(N * N) - side.KroneckerProduct(side);
            Dense flat =
                system.Solve(Dense.Build.Dense(N * N, 1, root.TransposeAndMultiply(root).ToColumnMajorArray()));
            Matrix product = rig.Memory.Matrix(N, Vectors);

            gramians.Multiply(gramian, weight, new(rig.Place(vectors)), product, accuracy: 1e-12);

            AssertClose(Dense.Build.Dense(N, N, flat.ToColumnMajorArray()) * vectors, Read(product), 1e-10);
        }
    }

    [Fact]
    public void A_product_allocates_nothing()
    {
        using KernelRig rig = new();
        AlternatingDirections gramians = new(rig.Compute, rig.Memory, RandomNetworks.Floor(12, 0.99).A, false);
        Matrix vectors = rig.Place(Random(144, 5, 1)), product = rig.Memory.Like(vectors);

        Assert.Equal(0, Allocation(() =>
        {
            gramians.Factor();
            gramians.Multiply(Gramian.Observability, UniformWeight.Instance, new(vectors), product, 1e-8);
        }));
    }

    [Fact]
    public void The_dominant_pole_is_that_of_an_eigenvalue_solver()
    {
        for (int seed = 0; seed < 40; seed++)
        {
            using KernelRig rig = new();
            Dense f = (0.5 + (seed / 40.0)) * RandomLoop(seed, n: 30);
            SparseMatrix sparse = RandomNetworks.Sparse(f);

            SparseLu factors = new(rig.Memory, new(sparse, 1));
            double pole = LoopPoles.Slowest(rig.Compute, factors, sparse, isContinuous: false, rate: 1)!.Value;

            Assert.Equal(f.Evd().EigenValues.Max(value => value.Magnitude), pole, 1e-9);
        }
    }

    /// <summary>Compartmental, with a few flows in each column, and for some seeds a hub.</summary>
    private static Dense RandomLoop(int seed, int n)
    {
        Random random = new(seed);
        double density = (1.0 + (seed % 4)) / n;
        Dense f = Dense.Build.Dense(n, n, (row, column) =>
            row == column || random.NextDouble() < density || (seed % 5 == 0 && row == 0) ? random.NextDouble() : 0);
        return f.NormalizeColumns(1) * Dense.Build.DenseDiagonal(n, n, _ => 0.9 + (0.09 * random.NextDouble()));
    }
}
