using H2Fast.Objective;
using H2Fast.Tests.LinearAlgebra;
using static H2Fast.Tests.LinearAlgebra.KernelRig;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.Equations;

public sealed class DenseHessianTests
{
    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    [Trait("Category", "Slow")]
    public void It_matches_the_formula_with_three_solves_for_each_gain(string backend, VectorWidth width)
    {
        using KernelRig rig = new(backend, width);
        foreach ((int n, int m) in new[] { (1, 1), (2, 3), (4, 2), (7, 5), (17, 4) })
        {
            Point point = new(n, m);
            Dense hessian = Read(Builder(rig, point)());
            Assert.Equal(hessian.Transpose(), hessian);
            AssertClose(Dense.Build.DenseOfColumnArrays(Enumerable.Range(0, m * n).Select(point.HessianColumn)), hessian, 1e-12);
        }
    }

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    public void Threads_change_no_bit_and_a_rebuild_allocates_nothing(string backend)
    {
        using KernelRig one = new(backend), three = new(backend, threads: 3);
        Point point = new(31, 11);
        Func<Matrix> build = Builder(three, point);
        Assert.Equal(Read(Builder(one, point)()), Read(build()));
        Assert.Equal(0, Allocation(() => build()));
    }

    [Fact]
    public void An_unstable_loop_is_reported()
    {
        using KernelRig rig = new();
        Matrix one = rig.Place(Identity(1));
        Assert.False(new DenseHessian(rig.Compute, rig.Memory, 1, 1).Build(one, one, one, one, one, rig.Memory.Matrix(1, 1)));
    }

    private static Func<Matrix> Builder(KernelRig rig, Point point)
    {
        (int n, int m) = (point.B.RowCount, point.B.ColumnCount);
        DenseHessian builder = new(rig.Compute, rig.Memory, n, m);
        Matrix f = rig.Place(point.F), b = rig.Place(point.B), e = rig.Place(point.E.Transpose()), s = rig.Place(point.S), y = rig.Place(point.Y);
        Matrix hessian = rig.Memory.Matrix(m * n, m * n);
        return () => builder.Build(f, b, e, s, y, hessian) ? hessian : default;
    }

    /// <summary>A random plant, with DᵀC ≠ 0, at a stabilising gain.</summary>
    private sealed class Point
    {
        private readonly Dense _k, _r, _cross, _x;

        public Point(int n, int m)
        {
            Dense c = Random(n + m, n, 1), d = Random(n + m, m, 2), g = Random(n, n, 3);
            (F, B, _k, _r, _cross) = (RandomStable(n, 4), Random(n, m, 5), Random(m, n, 6), d.Transpose() * d, c.Transpose() * d);
            _x = Sum(F.Transpose(), (c - (d * _k)).Transpose() * (c - (d * _k)));
            Y = Sum(F, g * g.Transpose());
        }

        public Dense F { get; }

        public Dense B { get; }

        public Dense Y { get; }

        public Dense S => _r + (B.Transpose() * _x * B);

        public Dense E => (_r * _k) - _cross.Transpose() - (B.Transpose() * _x * F);

        /// <summary>The gradient's derivative along one gain. X changes through F and through the weight, and Y through F.</summary>
        public double[] HessianColumn(int index)
        {
            Dense v = _k * 0;
            v[index / F.RowCount, index % F.RowCount] = 1;
            Dense throughLoop = Sum(F.Transpose(), BothWays(-F.Transpose() * _x * B * v));
            Dense throughWeight = Sum(F.Transpose(), BothWays(v.Transpose() * ((_r * _k) - _cross.Transpose())));
            Dense changeInY = Sum(F, BothWays(-B * v * Y * F.Transpose()));
            return (2 * ((S * v * Y) - (B.Transpose() * (throughLoop + throughWeight) * F * Y) + (E * changeInY))).ToRowMajorArray();
        }

        private static Dense BothWays(Dense a) => a + a.Transpose();

        /// <summary>X = AXAᵀ + Q, as the series Σ AᵏQ(Aᵏ)ᵀ to 1,024 terms.</summary>
        private static Dense Sum(Dense a, Dense q)
        {
            for (int doubling = 0; doubling < 10; doubling++)
            {
                (q, a) = (q + (a * q * a.Transpose()), a * a);
            }

            return q;
        }
    }
}
