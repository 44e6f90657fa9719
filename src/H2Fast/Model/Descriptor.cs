namespace H2Fast.Modelling;

/// <summary>
/// Removes E from Ex⁺ = Ax + Bu + Gd. A sum that nearly cancels becomes exactly zero, since the constraints turn on
/// which entries are: an effect of 1e-17 on a compartment would still bind the input that has it.
/// </summary>
internal static class Descriptor
{
    private const double Cancelled = 1e-12;

    /// <summary>Writes E⁻¹, column-major, by Gauss–Jordan elimination on the columns.</summary>
    /// <param name="e">E, column-major. It is overwritten.</param>
    /// <param name="inverse">Receives E⁻¹.</param>
    /// <param name="n">Their size.</param>
    /// <exception cref="InvalidPlantException">E is singular.</exception>
    public static void Invert(Span<double> e, Span<double> inverse, int n)
    {
        Weights.Expand(1, n, inverse);
        for (int row = 0; row < n; row++)
        {
            int pivot = row;
            for (int column = row; column < n; column++)
            {
                pivot = Math.Abs(e[row + (column * n)]) > Math.Abs(e[row + (pivot * n)]) ? column : pivot;
            }

            double reciprocal = 1 / e[row + (pivot * n)];
            if (!double.IsFinite(reciprocal))
            {
                throw Singular(row);
            }

            TakePivot(e, n, row, pivot, reciprocal);
            TakePivot(inverse, n, row, pivot, reciprocal);
            for (int column = 0; column < n; column++)
            {
                if (column != row && -e[row + (column * n)] is double multiple and not 0)
                {
                    Add(e.Slice(column * n, n), multiple, e.Slice(row * n, n));
                    Add(inverse.Slice(column * n, n), multiple, inverse.Slice(row * n, n));
                }
            }
        }
    }

    /// <summary>Returns a diagonal E.</summary>
    /// <exception cref="InvalidPlantException">It is singular.</exception>
    public static double[] CheckDiagonal(double[] diagonal) =>
        Array.FindIndex(diagonal, entry => !double.IsFinite(1 / entry)) is >= 0 and int row
            ? throw Singular(row)
            : diagonal;

    /// <summary>Replaces A, B and W by E⁻¹A, E⁻¹B and E⁻¹WE⁻ᵀ.</summary>
    /// <param name="inverse">E⁻¹.</param>
    /// <param name="g">G, column-major; empty where W is diagonal, or is all that is known.</param>
    /// <param name="plant">It is changed.</param>
    public static void Apply(ReadOnlySpan<double> inverse, ReadOnlySpan<double> g, PlantData plant)
    {
        int n = plant.States;
        Span<double> scratch = plant.Scratch(3 * n), room = scratch[n..], source = scratch[..n];
        Multiply(inverse, plant.A, room);
        Multiply(inverse, plant.B, room);
        if (g.IsEmpty)
        {
            Multiply(inverse, plant.W, room);
            Transpose(plant.W, n, mirrors: false);
            Multiply(inverse, plant.W, room);
            Transpose(plant.W, n, mirrors: true);
            return;
        }

        // Whatever cancels in E⁻¹G would cancel twice over in W, so W is formed afterwards.
        Array.Clear(plant.W);
        for (int first = 0; first < g.Length; first += n)
        {
            g.Slice(first, n).CopyTo(source);
            Multiply(inverse, source, room);
            for (int column = 0; column < n; column++)
            {
                for (int row = 0; source[column] != 0 && row < n; row++)
                {
                    plant.W[row + (column * n)] += source[row] * source[column];
                }
            }
        }
    }

    private static InvalidPlantException Singular(int row) => new(
        "E",
        $"E is singular: row {row + 1} is zero or a combination of those before it. Eliminate the algebraic "
        + "equations first.");

    private static void TakePivot(Span<double> matrix, int n, int place, int pivot, double reciprocal)
    {
        for (int row = 0; row < n; row++)
        {
            double entry = matrix[row + (pivot * n)];
            matrix[row + (pivot * n)] = matrix[row + (place * n)];
            matrix[row + (place * n)] = entry * reciprocal;
        }
    }

    private static void Add(Span<double> target, double multiple, ReadOnlySpan<double> addend)
    {
        for (int row = 0; row < target.Length; row++)
        {
            double sum = target[row] + (multiple * addend[row]);
            target[row] = Math.Abs(sum) <= Cancelled * Math.Abs(target[row]) ? 0 : sum;
        }
    }

    /// <summary>matrix = E⁻¹·matrix, with room for 2n numbers.</summary>
    public static void Multiply(ReadOnlySpan<double> inverse, Span<double> matrix, Span<double> room)
    {
        int n = room.Length / 2;
        Span<double> sums = room[..n], sizes = room[n..];
        for (int first = 0; first < matrix.Length; first += n)
        {
            Span<double> column = matrix.Slice(first, n);
            room.Clear();
            for (int inner = 0; inner < n; inner++)
            {
                for (int row = 0; column[inner] != 0 && row < n; row++)
                {
                    double term = inverse[row + (inner * n)] * column[inner];
                    sums[row] += term;
                    sizes[row] += Math.Abs(term);
                }
            }

            for (int row = 0; row < n; row++)
            {
                column[row] = Math.Abs(sums[row]) <= Cancelled * sizes[row] ? 0 : sums[row];
            }
        }
    }

    private static void Transpose(Span<double> matrix, int n, bool mirrors)
    {
        for (int column = 0; column < n; column++)
        {
            for (int row = 0; row < column; row++)
            {
                double upper = matrix[row + (column * n)];
                matrix[row + (column * n)] = matrix[column + (row * n)];
                matrix[column + (row * n)] = mirrors ? matrix[column + (row * n)] : upper;
            }
        }
    }
}
