using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>Checks a plant's weights and turns each accepted form into a full column-major matrix.</summary>
internal static class Weights
{
    // Wide enough for a weight that was computed in floating point and saved with ten digits.
    public const double Tolerance = 1e-9;
    private const double LargestSquarable = 1e140;

    public static void Check(string key, MatrixSource weight, int size, PlantData scratchOwner)
    {
        if (CheckDiagonal(key, weight, size))
        {
            CheckSemidefinite(key, weight, scratchOwner.Scratch(size * size));
        }
    }

    /// <summary>Checks all but the entries off the diagonal, and says whether the weight has any.</summary>
    public static bool CheckDiagonal(string key, MatrixSource weight, int size)
    {
        bool isFull = size > 1 && weight.Rows == size && weight.Columns == size;
        if (!isFull && !IsDiagonal(weight, size))
        {
            throw new InvalidPlantException(
                key,
                $"{key} is {weight.Rows}×{weight.Columns}, "
                    + $"but must be {size}×{size}, a diagonal of {size} numbers, or one number.");
        }

        weight.RequireFinite(key);
        for (int index = 0; index < size; index++)
        {
            if (DiagonalEntry(weight, index) < 0)
            {
                throw new InvalidPlantException(
                    key,
                    $"{key} is indefinite: diagonal entry {index + 1} is negative. "
                        + $"A weight must be positive semidefinite.");
            }
        }

        return isFull;
    }

    public static void CheckMirrored(string key, int row, int column, double difference, double scale)
    {
        if (Math.Abs(difference) > Tolerance * scale)
        {
            throw new InvalidPlantException(
                key, $"{key} is not symmetric: row {row + 1}, column {column + 1}, differs from its mirror image.");
        }
    }

    public static InvalidPlantException CrossTooLarge() =>
        new("N", "N is too large for Q and R: [Q N; N' R] is indefinite, so the cost can be negative.");

    /// <summary>Checks that [Q N; Nᵀ R] is positive semidefinite, for a Q and an R that have passed.</summary>
    public static void CheckCross(MatrixSource q, MatrixSource r, MatrixSource cross, PlantData scratchOwner)
    {
        int n = cross.Rows, size = n + cross.Columns;
        Span<double> room = scratchOwner.Scratch(2 * size * size);
        Span<double> joint = room[..(size * size)];
        for (int column = 0; column < size; column++)
        {
            for (int row = 0; row <= column; row++)
            {
                joint[row + (column * size)] = joint[column + (row * size)] =
                    column < n ? Entry(q, row, column)
                    : row < n ? cross[row, column - n]
                    : Entry(r, row - n, column - n);
            }
        }

        try
        {
            CheckSemidefinite("N", new MatrixSource(joint, size, size), room[(size * size)..]);
        }
        catch (InvalidPlantException)
        {
            throw CrossTooLarge();
        }
    }

    /// <summary>Whether a square matrix is given by its diagonal, or by one number for all of that.</summary>
    public static bool IsDiagonal(MatrixSource matrix, int size) =>
        Math.Min(matrix.Rows, matrix.Columns) == 1 && Math.Max(matrix.Rows, matrix.Columns) is int length
        && (length == size || length == 1);

    public static double DiagonalEntry(MatrixSource weight, int index) =>
        weight[Math.Min(index, weight.Rows - 1), Math.Min(index, weight.Columns - 1)];

    public static double[] DiagonalOf(MatrixSource weight, int size)
    {
        double[] diagonal = new double[size];
        for (int index = 0; index < size; index++)
        {
            diagonal[index] = DiagonalEntry(weight, index);
        }

        return diagonal;
    }

    public static void CheckSquarable(string key, MatrixSource factor)
    {
        if (factor.FindBeyond(LargestSquarable) is (int row, int column))
        {
            throw new InvalidPlantException(
                key, $"{key}, row {row + 1}, column {column + 1}, is too large to square. Change its units.");
        }
    }

    public static void Expand(MatrixSource weight, int size, Span<double> target)
    {
        target.Clear();
        bool isFull = weight.Rows > 1 && weight.Columns > 1;
        for (int column = 0; column < size; column++)
        {
            target[column * (size + 1)] = DiagonalEntry(weight, column);
            for (int row = 0; isFull && row < column; row++)
            {
                double mean = (0.5 * weight[row, column]) + (0.5 * weight[column, row]);
                target[row + (column * size)] = target[column + (row * size)] = mean;
            }
        }
    }

    /// <summary>target = leftᵀ·right.</summary>
    public static void MultiplyTransposed(MatrixSource left, MatrixSource right, Span<double> target)
    {
        target.Clear();
        int rows = left.Columns;
        if (left.IsSparse || right.IsSparse)
        {
            SparseMatrix leftRows = left.ToSparse().Transposed();
            foreach ((int output, int column, double factor) in right.ToSparse().Entries())
            {
                leftRows.AddColumnTo(output, factor, target[(column * rows)..]);
            }

            return;
        }

        for (int output = 0; output < left.Rows; output++)
        {
            for (int column = 0; column < right.Columns; column++)
            {
                double factor = right[output, column];
                for (int row = 0; factor != 0 && row < rows; row++)
                {
                    target[row + (column * rows)] += left[output, row] * factor;
                }
            }
        }
    }

    /// <summary>target = G·Gᵀ.</summary>
    public static void Covariance(MatrixSource g, Span<double> target) =>
        MultiplyTransposed(g.Transposed, g.Transposed, target);

    private static double Entry(MatrixSource weight, int row, int column) =>
        row == column ? DiagonalEntry(weight, row)
        : Math.Min(weight.Rows, weight.Columns) > 1 ? weight[row, column]
        : 0;

    /// <summary>
    /// Cholesky of the weight, scaled to a unit diagonal and shifted by the tolerance, so that units do not matter.
    /// </summary>
    private static void CheckSemidefinite(string key, MatrixSource weight, Span<double> factor)
    {
        int size = weight.Rows;
        for (int row = 0; row < size; row++)
        {
            Span<double> current = factor.Slice(row * size, row + 1);
            for (int column = 0; column < row; column++)
            {
                double scale = Math.Sqrt(weight[row, row]) * Math.Sqrt(weight[column, column]);
                double entry = weight[row, column];
                CheckMirrored(key, row, column, entry - weight[column, row], scale);
                ReadOnlySpan<double> earlier = factor.Slice(column * size, column + 1);
                double scaled = entry == 0 ? 0 : entry / scale;
                double known = TensorPrimitives.Dot(current[..column], earlier[..column]);
                current[column] = (scaled - known) / earlier[column];
            }

            double pivot = 1 + (Tolerance * size) - TensorPrimitives.SumOfSquares(current[..row]);
            if (!(pivot > 0))
            {
                throw new InvalidPlantException(
                    key,
                    $"{key} is indefinite: its first {row + 1} rows and columns have a negative eigenvalue. "
                        + $"A weight must be positive semidefinite.");
            }

            current[row] = Math.Sqrt(pivot);
        }
    }
}
