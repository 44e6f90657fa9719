using System.Numerics;
using CsCheck;
using H2Fast.LinearAlgebra;
using static H2Fast.Tests.LinearAlgebra.KernelRig;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.LinearAlgebra;

public sealed class SchurTests
{
    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    public void Random_matrices_of_any_scale_are_factored(string backend, VectorWidth width)
    {
        using KernelRig rig = new(backend, width);
        foreach (int n in new[] { 1, 2, 3, 4, 5, 9, 16, 33, 70, 190 })
        {
            AssertSchur(rig, Random(n, n, n));
        }

        AssertSchur(rig, Random(12, 12, 1) * 1e250);
        AssertSchur(rig, Random(12, 12, 1) * 1e-250);
    }

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    [Trait("Category", "Slow")]
    public void Cyclic_defective_and_repeated_eigenvalues_do_not_stall_it(string backend)
    {
        using KernelRig rig = new(backend);
        foreach (int n in new[] { 2, 3, 4, 5, 6, 8, 12, 31, 180 })
        {
            Dense rotation = Random(n, n, n).QR().Q, jordan = CyclicShift(n).StrictlyLowerTriangle();
            Dense graded = Random(n, n, n).MapIndexed((row, column, entry) => entry * Math.Pow(10, -12.0 * (row + column) / n));
            Dense[] cases =
            [
                CyclicShift(n), CyclicShift(n).Transpose(), CyclicShift(n) + CyclicShift(n).Transpose(), CyclicShift(n) - CyclicShift(n).Transpose(),
                Dense.Build.Dense(n, n), Dense.Build.Dense(n, n, 1), rotation, graded, rotation * (jordan + Identity(n)) * rotation.Transpose(),
                Identity((n + 3) / 4).KroneckerProduct(Random(4, 4, 1)) + (1e-9 * Random((n + 3) / 4 * 4, (n + 3) / 4 * 4, 2)),
            ];
            Array.ForEach(cases, a => AssertSchur(rig, a));
        }
    }

    [Fact]
    public void Two_weakly_coupled_rotations_do_not_stall_it()
    {
        using KernelRig rig = new();
        for (double coupling = 1e-16; coupling < 1; coupling *= 1.01)
        {
            Dense below = Dense.Build.Dense(4, 4, (row, column) => row != column + 1 ? 0 : row == 2 ? coupling : 1);
            AssertSchur(rig, below - below.Transpose());
        }
    }

    [Fact]
    public void Small_matrices_of_small_integers_are_factored()
    {
        using KernelRig rig = new();
        double[] picks = [0, 0, 0, 1, 1, -1, 2];
        Gen<double[,]> matrices = Gen.Int[2, 7].SelectMany(n => Gen.Int[0, 6].Select(pick => picks[pick]).Array2D[n, n]);
        Assert.All(Cases(matrices, 5000), entries => AssertSchur(rig, Dense.Build.DenseOfArray(entries)));
    }

    [Fact]
    public void A_matrix_large_enough_for_several_threads_gives_the_same_bits_twice()
    {
        using KernelRig rig = new(threads: 3);
        Assert.Equal(AssertSchur(rig, Random(400, 400, 1)), AssertSchur(rig, Random(400, 400, 1)));
    }

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    public void A_cyclic_shift_has_the_roots_of_unity_and_is_left_unchanged(string backend)
    {
        using KernelRig rig = new(backend);
        Matrix a = rig.Place(CyclicShift(7));
        Complex[] found = Spectrum.Eigenvalues(rig.Compute, a);
        Assert.All(Enumerable.Range(0, 7), k => Assert.Single(found, value => (value - Complex.FromPolarCoordinates(1, 2 * Math.PI * k / 7)).Magnitude < 1e-14));
        Assert.Equal(CyclicShift(7), Read(a));
    }

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    public void A_long_chain_keeps_its_exact_eigenvalues(string backend)
    {
        using KernelRig rig = new(backend);
        Matrix chain = rig.Place((CyclicShift(60).StrictlyLowerTriangle() + Identity(60)) / 2);
        Assert.All(Spectrum.Eigenvalues(rig.Compute, chain), value => Assert.Equal(0.5, value));
    }

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    public void NaN_is_refused(string backend)
    {
        using KernelRig rig = new(backend);
        Matrix a = rig.Place(Random(5, 5, 1));
        a[4, 0] = double.NaN;
        Assert.Throws<ArithmeticException>(() => Spectrum.Eigenvalues(rig.Compute, a));
    }

    private static Dense AssertSchur(KernelRig rig, Dense a)
    {
        int n = a.RowCount;
        using Workspace.Scope scope = rig.Memory.Enter();
        Matrix form = rig.Place(a), vectors = rig.Place(a * double.NaN);
        Assert.True(rig.Compute.Schur(form, vectors));
        Dense t = Read(form), u = Read(vectors);
        AssertClose(Identity(n), u.TransposeThisAndMultiply(u), 1e-13);
        AssertClose(a, (u * t).TransposeAndMultiply(u), 1e-14 * (n + 4));
        Assert.DoesNotContain(t.EnumerateIndexed(), entry => entry.Item1 > entry.Item2 + 1 && entry.Item3 != 0);
        foreach (int first in Enumerable.Range(0, n - 1).Where(index => t[index + 1, index] != 0))
        {
            Assert.Equal(t[first, first], t[first + 1, first + 1]);
            Assert.Equal(-Math.Sign(t[first + 1, first]), Math.Sign(t[first, first + 1]));
            Assert.True(first == 0 || t[first, first - 1] == 0);
        }

        return t;
    }
}
