using System.Numerics;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.Support;

/// <summary>
/// J in fixed point with 600 binary places, where even the stiffest small plant's rounding is nothing.
/// </summary>
internal static class ExactCost
{
    private const int Places = 600;
    private static readonly BigInteger One = BigInteger.One << Places;

    public static double Of(Model model, Dense gain)
    {
        BigInteger[,] k = Fixed(gain), g = Fixed(model.G);
        BigInteger[,] loop = Sum(Fixed(model.A), -1, Product(Fixed(model.B), k));
        BigInteger[,] output = Sum(Fixed(model.C), -1, Product(Fixed(model.D), k));
        BigInteger[,] y = Product(g, Transposed(g));
        if (model.IsContinuous)
        {
            // The Cayley transform with a shift of 1.
            BigInteger[,] identity = Fixed(Plants.Identity(model.States));
            BigInteger[,] resolvent = Inverse(Sum(identity, -1, loop));
            y = Product(Product(Sum(resolvent, 1, resolvent), y), Transposed(resolvent));
            loop = Sum(Sum(resolvent, 1, resolvent), -1, identity);
        }

        for (int squarings = 0; loop.Cast<BigInteger>().Any(entry => BigInteger.Abs(entry) > One >> 200); squarings++)
        {
            Assert.True(squarings < 80, "The loop is not stable.");
            y = Sum(y, 1, Product(Product(loop, y), Transposed(loop)));
            loop = Product(loop, loop);
        }

        BigInteger[,] costs = Product(Product(output, y), Transposed(output));
        BigInteger cost =
            Enumerable.Range(0, costs.GetLength(0)).Aggregate(BigInteger.Zero, (sum, i) => sum + costs[i, i]);
        return Math.ScaleB((double)cost, -Places);
    }

    private static BigInteger[,] Build(int rows, int columns, Func<int, int, BigInteger> entry)
    {
        BigInteger[,] result = new BigInteger[rows, columns];
        for (int index = 0; index < result.Length; index++)
        {
            result[index / columns, index % columns] = entry(index / columns, index % columns);
        }

        return result;
    }

    private static BigInteger[,] Fixed(Dense a) =>
        Build(a.RowCount, a.ColumnCount, (i, j) => new BigInteger(Math.ScaleB(a[i, j], Places)));

    private static BigInteger[,] Transposed(BigInteger[,] a) =>
        Build(a.GetLength(1), a.GetLength(0), (i, j) => a[j, i]);

    private static BigInteger[,] Sum(BigInteger[,] a, int sign, BigInteger[,] b) =>
        Build(a.GetLength(0), a.GetLength(1), (i, j) => a[i, j] + (sign * b[i, j]));

    private static BigInteger[,] Product(BigInteger[,] a, BigInteger[,] b) =>
        Build(a.GetLength(0), b.GetLength(1), (i, j) => Enumerable.Range(0, a.GetLength(1))
            .Aggregate(BigInteger.Zero, (sum, k) => sum + (a[i, k] * b[k, j])) / One);

    /// <summary>Gauss–Jordan exchanges on the diagonal, which an M-matrix allows.</summary>
    private static BigInteger[,] Inverse(BigInteger[,] a)
    {
        for (int k = 0; k < a.GetLength(0); k++)
        {
            BigInteger[,] before = a;
            a = Build(a.GetLength(0), a.GetLength(0), (i, j) => (i == k, j == k) switch
            {
                (true, true) => One * One / before[k, k],
                (true, false) => -before[k, j] * One / before[k, k],
                (false, true) => before[i, k] * One / before[k, k],
                _ => before[i, j] - (before[i, k] * before[k, j] / before[k, k]),
            });
        }

        return a;
    }
}
