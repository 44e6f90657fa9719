using H2Fast.LinearAlgebra;
using static H2Fast.Tests.LinearAlgebra.KernelRig;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.LinearAlgebra;

public sealed class FlooredSolveTests
{
    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    public void It_matches_the_formula_on_a_known_spectrum(string backend, VectorWidth width)
    {
        using KernelRig rig = new(backend, width);
        foreach (int n in new[] { 1, 2, 3, 8, 30, 101 })
        {
            foreach (double smallest in new[] { 2, 0.5, 0.25, 0, -3 })
            {
                // Each eigenvalue comes three times, as in the paper's N-fold plants.
                (Dense h, Dense floored) = WithSpectrum(n, index => smallest + (0.3 * (index / 3)), floor: 0.5);
                (Dense x, double reported) = Solve(rig, h, 0.5, Random(n, 1, 2));
                AssertClose(floored.Solve(Random(n, 1, 2)), x, 1e-12);
                Assert.Equal(Math.Min(smallest, 0.5), Math.Min(reported, 0.5), 1e-12);
            }
        }
    }

    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    public void Barrier_terms_of_1e18_spoil_neither_the_large_steps_nor_the_tiny_ones(string backend, VectorWidth width)
    {
        const int Free = 20, N = 3 * Free;
        using KernelRig rig = new(backend, width);
        foreach (double smallest in new[] { -2, -1024, -1e5 })
        {
            // Two of every three gains are pinned. To nine digits the others see only their own block, pushed by the pinned steps.
            (Dense block, Dense floored) = WithSpectrum(Free, index => index == 0 ? smallest : 0.2 * index, floor: 1);
            Dense h = RandomSymmetric(N, 3).MapIndexed((row, column, entry) => row % 3 + (column % 3) == 0 ? block[row / 3, column / 3] : row == column ? 1e18 : entry);
            Dense g = Random(N, 1, 4).MapIndexed((row, _, entry) => row % 3 == 0 ? entry : 1e9);
            (Dense x, double reported) = Solve(rig, h, 1, g);

            Dense FreePart(Dense vector) => Dense.Build.Dense(Free, 1, (row, _) => vector[3 * row, 0]);
            AssertClose(floored.Solve(FreePart(g)), FreePart(x), 1e-7);
            Assert.All(Enumerable.Range(0, N).Where(row => row % 3 != 0), row => Assert.Equal(1e-9, x[row, 0], 1e-15));
            Assert.Equal(smallest, reported, 1e-7);
        }
    }

    [Fact]
    public void Several_threads_agree_with_one()
    {
        using KernelRig one = new(), three = new(threads: 3);
        Dense h = RandomSymmetric(420, 1);
        foreach (double corner in new[] { 1, 1e16 })
        {
            h[5, 5] = corner;
            AssertClose(Solve(one, h, 1, Random(420, 1, 2)).Step, Solve(three, h, 1, Random(420, 1, 2)).Step, 1e-9);
        }
    }

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    public void It_refuses_numbers_that_are_not_finite(string backend)
    {
        using KernelRig rig = new(backend);
        FlooredSolve solver = new(rig.Compute, rig.Memory, 3);
        Assert.False(solver.Solve(rig.Place(Identity(3) * double.PositiveInfinity), 1, [1, 1, 1]));
        Assert.False(solver.Solve(rig.Place(Identity(3)), 1, [1, double.NaN, 1]));
        Assert.False(solver.Solve(rig.Place(Identity(3)), 0, [1, 1, 1]));
    }

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    public void No_path_allocates(string backend)
    {
        using KernelRig rig = new(backend);
        FlooredSolve solver = new(rig.Compute, rig.Memory, 60);
        Matrix h = rig.Memory.Matrix(60, 60), g = rig.Place(Random(60, 1, 1));
        foreach (Dense diagonal in new[] { Identity(60) * 100, Identity(60), Identity(60).MapIndexed((row, _, entry) => row == 0 ? 1e18 * entry : entry) })
        {
            Matrix source = rig.Place(RandomSymmetric(60, 1) + diagonal);
            Assert.Equal(0, Allocation(() =>
            {
                source.CopyTo(h);
                Assert.True(solver.Solve(h, 1, g.Column(0)));
            }));
        }
    }

    private static (Dense Original, Dense Floored) WithSpectrum(int n, Func<int, double> eigenvalue, double floor)
    {
        Dense q = Random(n, n, n).QR().Q;
        Dense Build(Func<int, double> value) => q * Dense.Build.DenseDiagonal(n, n, value) * q.Transpose();
        return (Build(eigenvalue), Build(index => Math.Max(eigenvalue(index), floor)));
    }

    private static (Dense Step, double Smallest) Solve(KernelRig rig, Dense h, double floor, Dense g)
    {
        FlooredSolve solver = new(rig.Compute, rig.Memory, h.RowCount);
        Matrix x = rig.Place(g);
        Assert.True(solver.Solve(rig.Place(h.LowerTriangle()), floor, x.Column(0)));
        return (Read(x), solver.SmallestEigenvalue);
    }
}
