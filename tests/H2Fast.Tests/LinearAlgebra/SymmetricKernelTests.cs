using H2Fast.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.LinearAlgebra.KernelRig;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.LinearAlgebra;

public sealed class SymmetricKernelTests
{
    private static readonly int[] Sizes = [1, 2, 3, 8, 9, 17, 25, 50, 131];

    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    public void Cholesky_factors_solves_and_inverts_from_the_lower_triangle(string backend, VectorWidth width)
    {
        using KernelRig rig = new(backend, width, threads: 2);
        foreach (int n in Sizes.Append(230))
        {
            Dense a = Random(n, n, n).TransposeAndMultiply(Random(n, n, n)) + Identity(n);
            Matrix factor = rig.Place(a.LowerTriangle()), inverse = rig.Memory.Matrix(n, n);
            Assert.True(rig.Compute.Cholesky(factor));
            AssertClose(a.Cholesky().Factor, Read(factor).LowerTriangle(), 1e-13);

            Matrix x = rig.Place(a * Random(n, 1, 0));
            Cholesky.Solve(factor, x.Column(0));
            AssertClose(Random(n, 1, 0), Read(x), 1e-12);
            Cholesky.Invert(rig.Compute, factor, inverse);
            AssertClose(a.Inverse().LowerTriangle(), Read(inverse).LowerTriangle(), 1e-12);
        }
    }

    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    public void Cholesky_refuses_a_pivot_that_is_not_positive_and_finite(string backend, VectorWidth width)
    {
        using KernelRig rig = new(backend, width);
        foreach (double pivot in new[] { -1, 0, double.NaN, double.PositiveInfinity })
        {
            Matrix a = rig.Place(Identity(30));
            a[29, 29] = pivot;
            Assert.False(rig.Compute.Cholesky(a));
        }
    }

    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    public void Eigenvectors_are_orthonormal_and_rebuild_the_matrix(string backend, VectorWidth width)
    {
        using KernelRig rig = new(backend, width, threads: 2);
        foreach (int n in Sizes)
        {
            Dense wilkinson = Dense.Build.Dense(n, n, (row, column) => row == column ? Math.Abs(row - (n / 2)) : Math.Abs(row - column) == 1 ? 1 : 0);
            Dense random = RandomSymmetric(n, n);
            foreach (Dense a in new[] { random, random * 1e200, random * 1e-200, wilkinson, Identity(n), Dense.Build.Dense(n, n, 1), Dense.Build.Dense(n, n) })
            {
                AssertEigen(rig, a);
            }
        }
    }

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    public void The_second_difference_has_its_known_eigenvalues(string backend)
    {
        const int N = 40;
        using KernelRig rig = new(backend);
        double[] values = AssertEigen(rig, Dense.Build.Dense(N, N, (row, column) => row == column ? 2 : Math.Abs(row - column) == 1 ? -1 : 0));
        Assert.All(values, (value, index) => Assert.Equal(2 - (2 * Math.Cos((index + 1) * Math.PI / (N + 1))), value, 1e-14));
    }

    [Fact]
    public void A_matrix_large_enough_for_several_threads_is_diagonalised()
    {
        using KernelRig rig = new(threads: 3);
        AssertEigen(rig, RandomSymmetric(400, 1));
    }

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    public void The_eigen_solver_refuses_NaN_and_allocates_nothing(string backend)
    {
        using KernelRig rig = new(backend);
        Matrix source = rig.Place(RandomSymmetric(50, 1)), a = rig.Memory.Matrix(50, 50);
        double[] values = new double[50];
        Assert.Equal(0, Allocation(() =>
        {
            source.CopyTo(a);
            rig.Compute.SymmetricEigen(a, values);
        }));
        source[7, 3] = double.NaN;
        Assert.False(rig.Compute.SymmetricEigen(source, values));
    }

    private static double[] AssertEigen(KernelRig rig, Dense a)
    {
        Matrix vectors = rig.Place(a.LowerTriangle());
        double[] values = new double[a.RowCount];
        Assert.True(rig.Compute.SymmetricEigen(vectors, values));
        Dense q = Read(vectors);
        Assert.Equal(values.Order(), values);
        AssertClose(Identity(a.RowCount), q.TransposeThisAndMultiply(q), 1e-13);
        AssertClose(a, (q * CreateMatrix.DenseOfDiagonalArray(values)).TransposeAndMultiply(q), 5e-13);
        return values;
    }
}
