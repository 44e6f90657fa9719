using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Tests.LinearAlgebra;
using H2Fast.Tests.Support;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.Equations;

public sealed class DoublingTests
{
    public static TheoryData<int, VectorWidth, int> Shapes => new(
        from side in new[] { 1, 2, 3, 6, 9, 15 }
        from width in new[] { VectorWidth.Bits128, VectorWidth.Bits256, VectorWidth.Bits512 }
        select (side, width, side == 15 ? 2 : 1));

    [Theory]
    [MemberData(nameof(Shapes))]
    [Trait("Category", "Slow")]
    public void Doubling_agrees_with_the_schur_solver_on_sparse_and_dense_loops(int side, VectorWidth width, int threads)
    {
        int n = side * side;
        using KernelRig rig = new(width: width, threads: threads);
        DoublingStein doubling = new(rig.Compute, rig.Memory, n);
        Dense right = KernelRig.Random(n, n, 1).TransposeAndMultiply(KernelRig.Random(n, n, 1));
        foreach (Dense f in new[] { 0.97 * Plants.Rooms(side).A, KernelRig.RandomStable(n, 2), 0.9 * KernelRig.CyclicShift(n) })
        {
            Assert.True(doubling.Factor(rig.Place(f), accuracy: 1e-2));
            foreach (Gramian gramian in Enum.GetValues<Gramian>())
            {
                Dense expected = Model.Of(SteinSolver.Solve(f.ToArray(), right.ToArray(), transposed: gramian == Gramian.Observability));
                Matrix exact = rig.Place(right), rough = rig.Place(right);
                doubling.Solve(gramian, exact);
                doubling.Solve(gramian, rough, accuracy: 1e-2);
                Assert.InRange(Error(exact), 0, 1e-12);
                Assert.InRange(Error(rough), 0, 0.1);
                for (int pass = 0; pass < 8; pass++)
                {
                    doubling.Improve(gramian, rig.Place(right), rough, accuracy: 1e-2, change: 1e-6);
                }

                Assert.InRange(Error(rough), 0, 1e-9);
                Assert.Equal(KernelRig.Read(rough).Transpose(), KernelRig.Read(rough));

                double Error(Matrix actual) => KernelRig.Largest(KernelRig.Read(actual) - expected) / KernelRig.Largest(expected);
            }
        }
    }

    [Fact]
    public void Loops_that_are_not_stable_are_refused()
    {
        using KernelRig rig = new();
        Dense closed = Model.Of(new[,] { { 0.1, 0.2, 0.3 }, { 0.2, 0.3, 0.6 }, { 0.7, 0.5, 0.1 } });
        Dense[] loops = [closed, KernelRig.CyclicShift(20), Plants.Rooms(7).A, 1.001 * Plants.Rooms(7).A, 2 * KernelRig.Identity(1), closed * double.NaN];

        Assert.All(loops, f =>
        {
            DoublingStein doubling = new(rig.Compute, rig.Memory, f.RowCount);
            Assert.False(doubling.Factor(rig.Place(f)));
            Assert.False(doubling.Factor(rig.Place(f), accuracy: 1e-2));
        });
    }

    [Theory]
    [InlineData(1)]
    [InlineData(24)]
    [InlineData(61)]
    public void Inversion_matches_Math_NET(int n)
    {
        using KernelRig rig = new();
        Dense a = KernelRig.Random(n, n, 3);
        Matrix inverse = rig.Place(a);

        Assert.True(Inversion.Invert(rig.Compute, inverse));
        Assert.InRange(KernelRig.Largest(KernelRig.Read(inverse) - a.Inverse()), 0, 1e-10);
        Assert.False(Inversion.Invert(rig.Compute, rig.Memory.Matrix(n, n)));
    }
}
