using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Benchmarks.Plants;

/// <summary>Seeded square matrices for the kernels, and the memory that holds them.</summary>
internal sealed class RandomMatrices(int size) : IDisposable
{
    private readonly Random _random = new(size);

    public Workspace Memory { get; } = new();

    public static double[] Flatten(Matrix matrix) => [.. Enumerable.Range(0, matrix.Columns).SelectMany(column => matrix.Column(column).ToArray())];

    /// <summary>Throws unless two kernels gave the same answer, without which their times cannot be compared.</summary>
    public static void RequireAgreement(string what, ReadOnlySpan<double> ours, ReadOnlySpan<double> theirs)
    {
        double difference = TensorPrimitives.Distance(ours, theirs) / TensorPrimitives.Norm(theirs);
        if (!(difference < 1e-8))
        {
            throw new BenchmarkException($"{what}: the answers differ by {difference:0.0e0} of their size.");
        }
    }

    public Matrix Zero() => Memory.Matrix(size, size);

    /// <summary>Entries uniform in (−1, 1).</summary>
    public Matrix General()
    {
        Matrix matrix = Zero();
        for (int column = 0; column < size; column++)
        {
            foreach (ref double entry in matrix.Column(column))
            {
                entry = (2 * _random.NextDouble()) - 1;
            }
        }

        return matrix;
    }

    public Matrix Symmetric()
    {
        Matrix matrix = General();
        for (int column = 0; column < size; column++)
        {
            for (int row = 0; row < column; row++)
            {
                matrix[row, column] = matrix[column, row];
            }
        }

        return matrix;
    }

    /// <summary>Dense and non-negative with every column summing to 0.95, which is thus its spectral radius.</summary>
    public Matrix Compartmental()
    {
        Matrix matrix = General();
        for (int column = 0; column < size; column++)
        {
            Span<double> entries = matrix.Column(column);
            TensorPrimitives.Multiply(entries, entries, entries);
            TensorPrimitives.Multiply(entries, 0.95 / TensorPrimitives.Sum<double>(entries), entries);
        }

        return matrix;
    }

    public void Dispose() => Memory.Dispose();
}
