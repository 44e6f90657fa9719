using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Model;

namespace H2Fast.Tests.Support;

/// <summary>The paper's two plants, and a floor plan of any size.</summary>
internal static class Plants
{
    public const double ThermalCost = 26.7743700383, LeslieCost = 3.8430155121;

    public static Model Thermal { get; } = new(
        Of(new[,] { { 0.5, 0.2, 0.1, 0 }, { 0.1, 0.6, 0, 0.2 }, { 0.4, 0, 0.8, 0.4 }, { 0, 0.2, 0.1, 0.4 } }),
        Of(new[,] { { 0.1, 0 }, { 0, 0 }, { 0, 0 }, { 0, 0.1 } }),
        Of(new double[,] { { 1, 0, 1, 0 }, { 0, 1, 0, 1 }, { 0, 0, 0, 0 }, { 0, 0, 0, 0 } }),
        Of(new double[,] { { 0, 0 }, { 0, 0 }, { 1, 0 }, { 0, 1 } }));

    public static Model Leslie { get; } = new(
        Of(new[,] { { 0.25, 0.6, 0.56 }, { 0.35, 0, 0 }, { 0, 0.25, 0 } }),
        Of(new[,] { { 0.6, 0.9 }, { 0, 0.12 }, { 0, 0 } }),
        Identity(3).Stack(Matrix<double>.Build.Dense(2, 3)),
        Matrix<double>.Build.Dense(3, 2).Stack(Identity(2)));

    public static Model ContinuousThermal => Thermal with { A = Thermal.A - Identity(4), IsContinuous = true };

    public static double[,] ThermalStart => new double[,] { { 4, 2, 1, -1 }, { -1, 0, 0, 4 } };

    public static double[,] LeslieStart => new[,] { { -0.5, 0, 1 }, { 0.5, 0, -0.5 } };

    public static Matrix<double> Identity(int n) => Matrix<double>.Build.DenseIdentity(n);

    public static Solution Solve(Model model, SolverOptions? options = null, double[,]? start = null) =>
        H2.Solve(model.ToPlant(), options, start, TestContext.Current.CancellationToken);

    /// <summary>Copies of a plant, coupled only through a shared output.</summary>
    public static Model Copies(Model one, int count)
    {
        Matrix<double> row = Matrix<double>.Build.Dense(1, count, 1.0);
        return new(Identity(count).KroneckerProduct(one.A), Identity(count).KroneckerProduct(one.B), row.KroneckerProduct(one.C), row.KroneckerProduct(one.D));
    }

    public static double[,] Copies(double[,] gain, int count) => Identity(count).KroneckerProduct(Of(gain)).ToArray();

    /// <summary>A closed square of rooms that exchange with their neighbours, with a drain in every fifth.</summary>
    public static Model Rooms(int side, int seed = 1)
    {
        Random random = new(seed);
        int n = side * side, m = (n + 4) / 5;
        Matrix<double> a = Matrix<double>.Build.Dense(n, n, (to, from) =>
            Math.Abs((to / side) - (from / side)) + Math.Abs((to % side) - (from % side)) == 1 ? 0.05 + (0.15 * random.NextDouble()) : 0);
        a.SetDiagonal(1 - a.ColumnSums());
        Matrix<double> b = Matrix<double>.Build.Dense(n, m, (room, input) => room == 5 * input ? 0.1 + (0.4 * random.NextDouble()) : 0);
        return Weighted(a, b);
    }

    /// <summary>Q = I and R = I.</summary>
    public static Model Weighted(Matrix<double> a, Matrix<double> b) =>
        new(a, b, Identity(a.RowCount).Stack(b.Transpose() * 0), (b * 0).Stack(Identity(b.ColumnCount)));
}
