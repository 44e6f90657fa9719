using H2Fast.Modelling;
using static H2Fast.Tests.LinearAlgebra.KernelRig;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.Equations;

public sealed class ZeroOrderHoldTests
{
    [Theory]
    [InlineData(-2, 0.05)]
    [InlineData(-2, 3)]
    [InlineData(0.7, 10)]
    [InlineData(-1e8, 1)]
    public void A_scalar_plant_has_its_closed_form(double a, double time)
    {
        PlantData sampled = Sample(Rows([a]), Rows([3]), time);
        double once = (Math.Exp(a * time) - 1) / a, twice = (Math.Exp(2 * a * time) - 1) / (2 * a), gain = 3 / a;
        double[] expected = [Math.Exp(a * time), 3 * once, twice, gain * (twice - once), time + (gain * gain * (twice - (2 * once) + time)), twice / time];
        double[] actual = [.. sampled.A, .. sampled.B, .. sampled.Q, .. sampled.N, .. sampled.R, .. sampled.W];
        Assert.All(expected, (value, index) => Assert.Equal(value, actual[index], 1e-12 * Math.Abs(value)));
        Assert.Equal(1, sampled.FixedCost / ((twice - time) / (2 * a * time)), 1e-12);
    }

    [Fact]
    public void An_integrator_has_its_closed_form()
    {
        PlantData sampled = Sample(Rows([0]), Rows([1]), 3);
        double[] actual = [.. sampled.A, .. sampled.B, .. sampled.Q, .. sampled.N, .. sampled.R, .. sampled.W];
        Assert.All(new[] { 1, 3, 3, 4.5, 12, 1 }, (value, index) => Assert.Equal(value, actual[index], 1e-14));
    }

    [Fact]
    public void A_general_plant_matches_the_exponentials_of_Van_Loans_block_matrices()
    {
        const int N = 5, M = 2, Both = N + M;
        const double Time = 0.8;
        Dense z = Random(N, Both, 1).Stack(Dense.Build.Dense(M, Both)), a = z.SubMatrix(0, N, 0, N);
        Dense weights = Random(Both, Both, 2) * Random(Both, Both, 2).Transpose(), w = Random(N, 2, 3) * Random(N, 2, 3).Transpose();
        PlantData sampled = Sample(a, z.SubMatrix(0, N, N, M), Time, weights, w);

        Dense transition = Exponential(z * Time), integral = Integral(z, weights, Time);
        AssertClose(transition.SubMatrix(0, N, 0, N), Dense.Build.Dense(N, N, sampled.A), 1e-13);
        AssertClose(transition.SubMatrix(0, N, N, M), Dense.Build.Dense(N, M, sampled.B), 1e-13);
        AssertClose(integral.SubMatrix(0, N, 0, N), Dense.Build.Dense(N, N, sampled.Q), 1e-12);
        AssertClose(integral.SubMatrix(0, N, N, M), Dense.Build.Dense(N, M, sampled.N), 1e-12);
        AssertClose(integral.SubMatrix(N, M, N, M), Dense.Build.Dense(M, M, sampled.R), 1e-12);
        AssertClose(Integral(a.Transpose(), w, Time) / Time, Dense.Build.Dense(N, N, sampled.W), 1e-12);
    }

    [Theory]
    [InlineData(1e-9)]
    [InlineData(1)]
    [InlineData(1e6)]
    public void Stiff_compartments_keep_their_signs_zeros_and_sums(double time)
    {
        // States 0 to 2 are closed, with a valve between 0 and 2. State 3 feeds them and leaks, and nothing feeds it.
        Dense a = Rows([-1e4, 3e3, 0, 0.1], [1e4, -3e3 - 1e-4, 3e-4, 0], [0, 1e-4, -3e-4, 0], [0, 0, 0, -0.3]);
        PlantData sampled = Sample(a, Rows([-0.3], [0], [0.3], [0]), time);
        Dense transition = Dense.Build.Dense(4, 4, sampled.A);
        Assert.All(sampled.A, entry => Assert.True(entry >= 0));
        Assert.Equal([0, 0, 0, 0], [transition[3, 0], transition[3, 1], transition[3, 2], sampled.B[3]]);
        Assert.All(transition.ColumnSums().Take(3), sum => Assert.Equal(1, sum, 5e-16));
        Assert.Equal(0, sampled.B.Sum(), 5e-16 * sampled.B.Sum(Math.Abs));
        Assert.Equal(Math.Exp(-0.3 * time), transition[3, 3], 1e-14);
    }

    [Fact]
    public void A_slow_rate_beside_a_fast_one_keeps_its_digits()
    {
        PlantData sampled = Sample(Rows([-1e8, 0], [1e8, -1]), Rows([0], [0]), 2);
        Assert.Equal(Math.Exp(-2), sampled.A[3], 1e-14);
        Assert.Equal(Math.Exp(-2) * 1e8 / (1e8 - 1), sampled.A[1], 1e-14);
    }

    [Theory]
    [InlineData(1000, 1)]
    [InlineData(-1e200, 1e200)]
    public void Overflow_is_an_error(double a, double time) => Assert.Throws<ArithmeticException>(() => Sample(Rows([a]), Rows([1]), time));

    private static Dense Rows(params double[][] rows) => Dense.Build.DenseOfRowArrays(rows);

    private static Dense Exponential(Dense a)
    {
        Dense sum = Identity(a.RowCount), term = sum;
        for (int order = 1; order < 60; order++)
        {
            sum += term = term * a / order;
        }

        return sum;
    }

    /// <summary>∫e^(Zᵀt)Me^(Zt)dt.</summary>
    private static Dense Integral(Dense z, Dense m, double time)
    {
        int n = z.RowCount;
        Dense blocks = Exponential(Dense.Build.DenseOfMatrixArray(new[,] { { -z.Transpose(), m }, { z * 0, z } }) * time);
        return blocks.SubMatrix(n, n, n, n).Transpose() * blocks.SubMatrix(0, n, n, n);
    }

    private static PlantData Sample(Dense a, Dense b, double time, Dense? weights = null, Dense? w = null)
    {
        (int n, int m) = (b.RowCount, b.ColumnCount);
        PlantData continuous = new(n, m, isContinuous: true);
        weights ??= Identity(n + m);
        (Dense Source, double[] Target)[] parts =
        [
            (a, continuous.A), (b, continuous.B), (w ?? Identity(n), continuous.W),
            (weights.SubMatrix(0, n, 0, n), continuous.Q), (weights.SubMatrix(0, n, n, m), continuous.N), (weights.SubMatrix(n, m, n, m), continuous.R),
        ];
        Array.ForEach(parts, part => part.Source.ToColumnMajorArray().CopyTo(part.Target, 0));
        return ZeroOrderHold.Sample(continuous, time);
    }
}
