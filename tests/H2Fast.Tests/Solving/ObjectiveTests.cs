using H2Fast.Tests.LinearAlgebra;
using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;

namespace H2Fast.Tests.Solving;

public sealed class ObjectiveTests
{
    [Theory]
    [InlineData(1, 1, false)]
    [InlineData(4, 2, false)]
    [InlineData(9, 5, false)]
    [InlineData(1, 2, true)]
    [InlineData(7, 3, true)]
    public void The_derivatives_match_differences_of_a_kronecker_solve(int n, int m, bool isContinuous)
    {
        Matrix<double> a = (0.7 * KernelRig.RandomStable(n, 1)) - (Plants.Identity(n) * (isContinuous ? 1 : 0));
        Model model = new(a, KernelRig.Random(n, m, 2), KernelRig.Random(3, n, 3), KernelRig.Random(3, m, 4)) { G = KernelRig.Random(n, 2, 5), IsContinuous = isContinuous };
        Matrix<double> gain = 0.05 * KernelRig.Random(m, n, 6), first = KernelRig.Random(m, n, 7), second = KernelRig.Random(m, n, 8);
        double[,] gradient = new double[m, n], product = new double[m, n], hessian = new double[m * n, m * n];
        using H2Objective objective = new(model.ToPlant());
        double cost = objective.Evaluate(gain.ToArray());
        objective.Gradient(gradient);
        objective.HessianProduct(first.ToArray(), product);
        objective.Hessian(hessian);

        const double Step = 1e-4;
        double Along(double x, double y) => model.Cost(gain + (Step * x * first) + (Step * y * second));
        Assert.Equal(1, Along(0, 0) / cost, 1e-12);
        Assert.Equal(1, (Along(1, 0) - Along(-1, 0)) / (2 * Step) / Flat(Model.Of(gradient)).DotProduct(Flat(first)), 1e-5);
        Assert.Equal(1, (Along(1, 1) - Along(1, -1) - Along(-1, 1) + Along(-1, -1)) / (4 * Step * Step) / Flat(Model.Of(product)).DotProduct(Flat(second)), 1e-4);
        Assert.InRange(((Model.Of(hessian) * Flat(first)) - Flat(Model.Of(product))).L2Norm(), 0, 1e-11 * Flat(Model.Of(product)).L2Norm());
    }

    [Fact]
    public void An_unstable_gain_costs_infinity_and_has_no_derivatives()
    {
        using H2Objective objective = new(Plants.Thermal.ToPlant());

        Assert.Equal(double.PositiveInfinity, objective.Evaluate(new double[2, 4]));
        Assert.Throws<InvalidOperationException>(() => objective.Gradient(new double[2, 4]));
    }

    private static Vector<double> Flat(Matrix<double> matrix) => Vector<double>.Build.Dense(matrix.ToRowMajorArray());
}
