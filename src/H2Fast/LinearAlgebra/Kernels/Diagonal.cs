namespace H2Fast.LinearAlgebra;

/// <summary>The diagonal of a square matrix.</summary>
internal static class Diagonal
{
    public static void Add(in Matrix matrix, double value)
    {
        for (int index = 0; index < matrix.Rows; index++)
        {
            matrix[index, index] += value;
        }
    }

    public static void CopyTo(in Matrix matrix, Span<double> values)
    {
        for (int index = 0; index < values.Length; index++)
        {
            values[index] = matrix[index, index];
        }
    }

    public static void Fill(in Matrix matrix, double value)
    {
        for (int index = 0; index < matrix.Rows; index++)
        {
            matrix[index, index] = value;
        }
    }

    public static double Sum(in Matrix matrix)
    {
        double sum = 0;
        for (int index = 0; index < matrix.Rows; index++)
        {
            sum += matrix[index, index];
        }

        return sum;
    }
}
