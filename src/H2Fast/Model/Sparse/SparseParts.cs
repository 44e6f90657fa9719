using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>What a sparse plant holds in place of its n×n matrices. It never changes, so copies share it.</summary>
internal sealed record SparseParts(SparseMatrix A, SquareForm Q, SparseMatrix G)
{
    /// <summary>The most states that a sparse plant may have.</summary>
    public const int MostStates = 10_000_000;

    // What is left of a variance below this share is rounding.
    private const double Explained = 1e-13;

    /// <summary>The diagonal of E; null where there is none.</summary>
    public double[]? E { get; init; }

    public static SparseParts Empty(int states)
    {
        SparseMatrix zero = SparseAlgebra.Zero(states, states);
        return new(zero, SquareForm.Of(zero), zero);
    }

    /// <summary>Those of a dense plant in standard form.</summary>
    public static SparseParts Of(PlantData plant) => new(
        SparseAlgebra.FromColumnMajor(plant.A, plant.States, plant.States),
        SquareForm.Of(SparseAlgebra.FromColumnMajor(plant.Q, plant.States, plant.States)),
        plant.KnownG() ?? RootOf(plant.W, plant.States));

    /// <summary>A G with GGᵀ = W and as few columns as its rank, by Cholesky's method with pivoting.</summary>
    public static SparseMatrix RootOf(double[] w, int n)
    {
        double[] variances = [.. Enumerable.Range(0, n).Select(state => w[state * (n + 1)])];
        double[] shares = Array.ConvertAll(variances, variance => variance > 0 ? 1.0 : 0);
        List<(int[] Rows, double[] Values)> columns = [];
        SparseEntries root = new(n, n);
        for (int pivot; shares[pivot = Array.IndexOf(shares, shares.Max())] > Explained;)
        {
            double[] column = w[(pivot * n)..((pivot + 1) * n)];
            foreach ((int[] earlierRows, double[] earlier) in columns)
            {
                int shared = Array.BinarySearch(earlierRows, pivot);
                for (int entry = 0; shared >= 0 && entry < earlier.Length; entry++)
                {
                    column[earlierRows[entry]] -= earlier[shared] * earlier[entry];
                }
            }

            double length = Math.Sqrt(shares[pivot] * variances[pivot]);
            int[] rows = [.. Enumerable.Range(0, n).Where(row => column[row] != 0 && shares[row] != 0)];
            foreach (int row in rows)
            {
                column[row] /= length;
                shares[row] = row == pivot ? 0 : shares[row] - (column[row] * column[row] / variances[row]);
                root.Add(row, columns.Count, column[row]);
            }

            shares[pivot] = 0;
            columns.Add((rows, Array.ConvertAll(rows, row => column[row])));
        }

        return root.ToMatrix();
    }
}
