using MathNet.Numerics.LinearAlgebra;

namespace H2Fast.Tests.Support;

/// <summary>Seeded networks whose Y is nearly of low rank. Every compartment has a path to a drain.</summary>
internal static class HardPlants
{
    /// <param name="seed">Any.</param>
    /// <param name="decades">How many powers of ten the rates span.</param>
    /// <param name="sources">How many compartments the disturbance enters; 0 for all.</param>
    /// <param name="isContinuous">The kind of time.</param>
    public static Model Make(int seed, double decades, int sources, bool isContinuous)
    {
        Random random = new(seed);
        int n = random.Next(8, 31), m = random.Next(2, (n / 4) + 2);
        Matrix<double> rates = Matrix<double>.Build.Dense(n, n), b = Matrix<double>.Build.Dense(n, m);
        double Rate() => (0.3 + random.NextDouble()) * Math.Pow(10, -decades * random.NextDouble());
        for (int state = 1; state < n; state++)
        {
            int parent = random.Next(Math.Max(0, state - 4), state);
            rates[parent, state] = Rate();
            rates[state, parent] = random.Next(2) * Rate();
        }

        rates.SetDiagonal(-rates.ColumnSums().Map(outflow => outflow + (random.Next(8) == 0 ? 0.1 * Rate() : 0)));
        for (int input = 0; input < m; input++)
        {
            b[input * n / m, input] = 0.2 + random.NextDouble();
        }

        Matrix<double> a =
            isContinuous ? rates : Plants.Identity(n) + (0.9 / rates.Diagonal().AbsoluteMaximum() * rates);
        Model model = Plants.Weighted(a, b) with { IsContinuous = isContinuous };
        int[] entries = [.. Enumerable.Range(0, sources).Select(_ => random.Next(n))];
        return sources == 0
            ? model
            : model with
            {
                G =
                Matrix<double>.Build.Dense(n, sources, (row, source) => row == entries[source] ? 1 : 0)
            };
    }
}
