using CsCheck;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Tests.LinearAlgebra;
using static H2Fast.Tests.LinearAlgebra.KernelRig;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.Equations;

public sealed class SteinSolverTests
{
    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    public void Closed_forms_are_reproduced(string backend, VectorWidth width)
    {
        Dense Solved(Dense a, Dense? q = null, bool transposed = false) => Solve(backend, width, a, q ?? Identity(a.RowCount), transposed);

        AssertClose(Rows([1.25, 0], [0, 1]), Solved(Rows([0, .5], [0, 0])), 1e-15);
        AssertClose(Rows([1, 0], [0, 1.25]), Solved(Rows([0, .5], [0, 0]), transposed: true), 1e-15);
        AssertClose(Rows([1, 0, 0], [0, 2, 0], [0, 0, 3]), Solved(CyclicShift(3).StrictlyLowerTriangle()), 1e-15);
        AssertClose(Rows([4.0 / 3, 4.0 / 9], [4.0 / 9, 56.0 / 27]), Solved(Rows([.5, 0], [.5, .5])), 1e-15);
        Assert.Equal(7.45753272069061, Solved((0.5 * CyclicShift(5)) + 0.08, Dense.Build.Dense(5, 5, (row, column) => 1.0 / (row + column + 1))).Trace(), 2e-13);
    }

    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    public void Cycles_at_the_edge_of_stability_lose_only_what_their_conditioning_demands(string backend, VectorWidth width)
    {
        foreach (int n in new[] { 2, 3, 4, 7, 24 })
        {
            foreach (double d in new[] { 1e-1, 1e-4, 1e-8 })
            {
                Dense a = (1 - d) * CyclicShift(n), q = RandomSymmetric(n, 1);
                AssertClose(Identity(n) / (d * (2 - d)), Solve(backend, width, a, Identity(n), false), 1e-15 * n / d);
                AssertSolves(a, q, Solve(backend, width, a, q, false));
            }
        }
    }

    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    [Trait("Category", "Slow")]
    public void Both_equations_are_solved_from_one_factorisation_alone_and_in_batches(string backend, VectorWidth width)
    {
        foreach ((int n, int count) in new[] { (1, 3), (2, 9), (3, 8), (6, 1), (13, 11), (40, 37), (101, 3) })
        {
            Dense a = RandomStable(n, n);
            Dense[] sides = [.. Enumerable.Range(0, count).Select(seed => RandomSymmetric(n, seed))];
            using SteinSolver solver = new(n, TestBackends.Get(backend), threads: 3, width);
            Assert.True(solver.Factor(a.ToArray()));
            Assert.Equal(a.Evd().EigenValues.Max(value => value.Magnitude), solver.SpectralRadius, 1e-12);
            foreach (bool transposed in new[] { false, true })
            {
                double[] batch = [.. sides.SelectMany(side => side.ToColumnMajorArray())];
                double[,] single = new double[n, n];
                solver.SolveBatch(batch, batch, transposed);
                solver.SolveInto(sides[0].ToArray(), single, transposed);
                AssertSolves(transposed ? a.Transpose() : a, sides[0], Dense.Build.DenseOfArray(single));
                Assert.All(batch.Chunk(n * n), (x, index) => AssertSolves(transposed ? a.Transpose() : a, sides[index], Dense.Build.Dense(n, n, x)));
            }
        }
    }

    [Fact]
    public void The_recursion_matches_a_Kronecker_solve_when_forced_down_to_small_blocks()
    {
        using KernelRig rig = new();
        foreach ((int n, int leaf, int seed) in Cases(Gen.Select(Gen.Int[1, 11], Gen.Int[2, 5], Gen.Int), 100))
        {
            SchurStein stein = new(rig.Compute, rig.Memory, n);
            Assert.True(stein.Factor(rig.Place(RandomStable(n, seed))));
            SchurBasis basis = stein.BasisFor(seed % 2 == 0 ? Gramian.Controllability : Gramian.Observability);
            Dense t = Read(basis.T), c = RandomSymmetric(n, seed);
            Matrix x = rig.Place(c);
            new TriangularStein(rig.Compute, basis, x, rig.Memory.Matrix(n, n), leaf).Solve();
            Dense stacked = (Identity(n * n) - t.KroneckerProduct(t)).Solve(Dense.Build.Dense(n * n, 1, c.ToColumnMajorArray()));
            AssertClose(Dense.Build.Dense(n, n, stacked.ToColumnMajorArray()), Read(x), 1e-13);
        }
    }

    [Fact]
    public void Nearly_real_pairs_near_the_unit_circle_leave_a_small_residual()
    {
        foreach (double frequency in new[] { 1e-3, 1e-7, 1e-12, 1e-100 })
        {
            Dense a = Rows([1 - 1e-6, 1e-3, .3, .1], [-frequency * frequency, 1 - 1e-6, .2, .4], [0, 0, .5, .5], [0, 0, -.5, .5]);
            AssertSolves(a, RandomSymmetric(4, 1), Dense.Build.DenseOfArray(SteinSolver.Solve(a.ToArray(), RandomSymmetric(4, 1).ToArray())));
        }
    }

    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    public void Matrices_on_or_beyond_the_unit_circle_are_not_stable(string backend, VectorWidth width)
    {
        foreach ((Dense a, double radius) in new[] { (Rows([.1, .2, .3], [.2, .3, .6], [.7, .5, .1]), 1), (Rows([2]), 2), (Rows([1, 0], [0, .5]), 1), (CyclicShift(9), 1) })
        {
            using SteinSolver solver = new(a.RowCount, TestBackends.Get(backend), vectorWidth: width);
            Assert.False(solver.Factor(a.ToArray()));
            Assert.Equal(radius, solver.SpectralRadius, 1e-14);
            Assert.Throws<InvalidOperationException>(() => solver.SolveInto(Identity(a.RowCount).ToArray(), a.ToArray()));
            Assert.Contains("not stable", Assert.Throws<ArgumentException>(() => SteinSolver.Solve(a.ToArray(), Identity(a.RowCount).ToArray())).Message);
        }
    }

    [Fact]
    public void No_closed_plant_passes_as_stable()
    {
        Assert.All(Cases(Gen.Int[2, 8].SelectMany(n => Gen.Double[0.001, 1].Array2D[n, n]), 2000), flows =>
        {
            using SteinSolver solver = new(flows.GetLength(0));
            Assert.False(solver.Factor(Dense.Build.DenseOfArray(flows).NormalizeColumns(1).ToArray()));
        });
    }

    [Fact]
    public void Bad_input_is_named_and_loses_nothing()
    {
        using SteinSolver solver = new(2);
        double[,] x = new double[2, 2];
        double[] batch = [1, 0, 0, 1, 1, 2, 3, 1];
        solver.Factor(new[,] { { 0, .5 }, { 0, 0 } });

        Assert.Contains("row 2, column 1", Refusal(() => solver.Factor(new[,] { { 0, 0 }, { double.NaN, 0 } })));
        Assert.Contains("must be 2×2", Refusal(() => solver.Factor(0.5)));
        Assert.Contains("not a finite", Refusal(() => solver.SolveInto(new[,] { { double.PositiveInfinity, 0 }, { 0, 0 } }, x)));
        Assert.Contains("not symmetric", Refusal(() => solver.SolveInto(new double[,] { { 1, 2 }, { 3, 1 } }, x)));
        Assert.Contains("Matrix 2 of the batch", Refusal(() => solver.SolveBatch(batch, batch)));
        Assert.Contains("whole number", Refusal(() => solver.SolveBatch(batch.AsSpan(0, 5), new double[5])));
        Assert.Contains("identical or apart", Refusal(() => solver.SolveBatch(batch.AsSpan(0, 4), batch.AsSpan(1, 4))));
        Assert.Equal([1, 0, 0, 1, 1, 2, 3, 1], batch);

        solver.SolveBatch([], []);
        solver.SolveInto(Identity(2).ToArray(), x);
        Assert.Equal(1.25, x[0, 0]);
    }

    [Fact]
    public void Overflow_and_use_after_disposal_are_errors()
    {
        Assert.Throws<ArithmeticException>(() => SteinSolver.Solve(0.9, 1e308));
        SteinSolver solver = new(1);
        solver.Dispose();
        solver.Dispose();
        Assert.Throws<ObjectDisposedException>(() => solver.Factor(0.5));
    }

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    public void Repeated_use_allocates_nothing(string backend)
    {
        foreach (int n in new[] { 40, 190 })
        {
            using SteinSolver solver = new(n, TestBackends.Get(backend), threads: 2);
            double[,] a = (Random(n, n, 1) / n).ToArray(), q = Identity(n).ToArray(), x = new double[n, n];
            double[] batch = new double[16 * n * n];
            Assert.Equal(0, Allocation(() =>
            {
                solver.Factor(a);
                solver.SolveInto(q, x, transposed: true);
                solver.SolveBatch(batch, batch);
            }));
        }
    }

    private static string Refusal(Action action) => Assert.ThrowsAny<ArgumentException>(action).Message;

    private static Dense Rows(params double[][] rows) => Dense.Build.DenseOfRowArrays(rows);

    private static void AssertSolves(Dense a, Dense q, Dense x)
    {
        Assert.Equal(x.Transpose(), x);
        AssertClose(x, (a * x * a.Transpose()) + q, 1e-13);
    }

    /// <summary>Also checks that the batched solver agrees.</summary>
    private static Dense Solve(string backend, VectorWidth width, Dense a, Dense q, bool transposed)
    {
        int n = a.RowCount;
        using SteinSolver solver = new(n, TestBackends.Get(backend), vectorWidth: width);
        double[,] x = new double[n, n];
        double[] pair = [.. q.ToColumnMajorArray(), .. q.ToColumnMajorArray()];
        Assert.True(solver.Factor(a.ToArray()));
        solver.SolveInto(q.ToArray(), x, transposed);
        solver.SolveBatch(pair, pair, transposed);
        AssertClose(Dense.Build.DenseOfArray(x), Dense.Build.Dense(n, n, pair[(n * n)..]), 1e-13);
        return Dense.Build.DenseOfArray(x);
    }
}
