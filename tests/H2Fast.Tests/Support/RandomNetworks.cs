using MathNet.Numerics.LinearAlgebra;

namespace H2Fast.Tests.Support;

/// <summary>Seeded sparse plants, with every feature of the sparse path switched on at random.</summary>
internal static class RandomNetworks
{
    /// <summary>A mesh or a river, with drains and valves.</summary>
    public static Model Make(int seed, int n)
    {
        Random random = new(seed);
        int m = random.Next(1, 3 + (n / 16));
        Matrix<double> a = random.Next(2) == 0 ? Mesh(random, n) : River(random, n);
        double leak = random.Next(3) * 0.01;
        a.SetDiagonal(1 - a.ColumnSums() - Vector<double>.Build.Dense(n, _ => leak * random.NextDouble()));
        Model model = WithCost(random, a, Inputs(random, a, m));
        if (random.Next(3) == 0)
        {
            model = model with { A = 7 * (a - Plants.Identity(n)), IsContinuous = true };
        }

        model = random.Next(3) == 0 ? model with { Constraints = ConstraintSet.Positive } : model;
        model = WithLimits(random, model);
        return random.Next(3) == 0
            ? model.InStateUnits(Vector<double>.Build.Dense(n, _ => Math.Pow(10, 4 * (random.NextDouble() - 0.5))))
            : model;
    }

    /// <summary>A closed square of rooms, too large for any dense matrix, with a drain in every hundredth.</summary>
    public static (SparseMatrix A, SparseMatrix B) Floor(int side, double kept = 1)
    {
        int n = side * side, m = Math.Min(n / 100, 8);
        List<(int Row, int Column, double Value)> flows = [];
        for (int room = 0; room < n; room++)
        {
            int[] neighbours = [.. Neighbours(room, side, n)];
            flows.AddRange(neighbours.Select(neighbour => (neighbour, room, 0.125)));
            flows.Add((room, room, kept - (0.125 * neighbours.Length)));
        }

        return (Sparse(n, n, flows), Sparse(
            n, m, [.. Enumerable.Range(0, m).Select(input => ((input * n / m) + 7, input, 0.5))]));
    }

    public static SparseMatrix Sparse(int rows, int columns, List<(int Row, int Column, double Value)> entries) =>
        SparseMatrix.FromEntries(
            rows,
            columns,
            [.. entries.Select(entry => entry.Row)],
            [.. entries.Select(entry => entry.Column)],
            [.. entries.Select(entry => entry.Value)]);

    public static SparseMatrix Sparse(Matrix<double> matrix) => ((MatrixSource)matrix.ToArray()).ToSparse();

    private static IEnumerable<int> Neighbours(int room, int width, int n) =>
        new[] { room - width, room + width, room % width > 0 ? room - 1 : -1, (room + 1) % width > 0 ? room + 1 : -1 }
            .Where(neighbour => neighbour >= 0 && neighbour < n);

    private static Matrix<double> Mesh(Random random, int n)
    {
        Matrix<double> flows = Matrix<double>.Build.Dense(n, n);
        for (int room = 0; room < n; room++)
        {
            foreach (int neighbour in Neighbours(room, (int)Math.Sqrt(n), n))
            {
                flows[neighbour, room] = 0.05 + (0.15 * random.NextDouble());
            }
        }

        return flows;
    }

    private static Matrix<double> River(Random random, int n)
    {
        Matrix<double> flows = Matrix<double>.Build.Dense(n, n);
        for (int reach = 1; reach < n; reach++)
        {
            flows[Math.Max(0, reach - random.Next(1, 8)), reach] = 0.2 + (0.6 * random.NextDouble());
        }

        return flows;
    }

    /// <summary>The first is a drain at the outlet. The rest are drains, or valves beside a flow.</summary>
    private static Matrix<double> Inputs(Random random, Matrix<double> a, int m)
    {
        Matrix<double> b = Matrix<double>.Build.Dense(a.RowCount, m);
        for (int input = 0; input < m; input++)
        {
            int from = input == 0 ? 0 : random.Next(1, a.RowCount);
            b[from, input] = 0.1 + (0.4 * random.NextDouble());
            int to = Enumerable.Range(0, a.RowCount).FirstOrDefault(row => row != from && a[row, from] > 0, from);
            b[to, input] -= input > 0 && random.Next(3) == 0 ? b[from, input] : 0;
        }

        return b;
    }

    private static Model WithCost(Random random, Matrix<double> a, Matrix<double> b)
    {
        int n = a.RowCount, m = b.ColumnCount;
        Matrix<double> c = Diagonal(random, n);
        c = random.Next(4) switch
        {
            // Differences between neighbours make Q sparse, and totals make it full.
            0 => c.Stack(
                Matrix<double>.Build.Dense(n - 1, n, (row, column) => column == row ? 1 : column == row + 1 ? -1 : 0)),
            1 => (0.1 * c).Stack(Matrix<double>.Build.Dense(2, n, (_, _) => random.NextDouble())),
            _ => c,
        };
        Matrix<double> cross = Matrix<double>.Build.Dense(c.RowCount, m);
        cross[random.Next(n), 0] = random.Next(4) == 0 ? 0.3 : 0;
        Matrix<double> d = Diagonal(random, m) * (random.Next(2) == 0 ? 1 : 10);
        return new(a, b, c.Stack(Matrix<double>.Build.Dense(m, n)), cross.Stack(d))
        {
            G = random.Next(5) switch
            {
                0 => Diagonal(random, n),
                1 =>
                    Plants.Identity(n) + Matrix<double>.Build.Dense(n, n, (row, column) => row == column + 1 ? 0.5 : 0),
                2 => Matrix<double>.Build.Dense(n, 3, (_, _) => random.NextDouble()),
                _ => Plants.Identity(n),
            },
        };
    }

    private static Model WithLimits(Random random, Model model)
    {
        Matrix<double> Bound(double size) => model.Upper.Map(_ => size);

        Matrix<double> isFree = model.Upper.MapIndexed((input, _, _) => input == 0 || random.Next(4) > 0 ? 1.0 : 0);
        return random.Next(4) switch
        {
            0 => model with { Lower = Bound(-0.05), Upper = Bound(0.4) },
            1 => model with { Lower = -50 * isFree, Upper = 50 * isFree },
            _ => model,
        };
    }

    private static Matrix<double> Diagonal(Random random, int size) =>
        Matrix<double>.Build.DenseDiagonal(size, size, _ => 0.5 + (1.5 * random.NextDouble()));
}
