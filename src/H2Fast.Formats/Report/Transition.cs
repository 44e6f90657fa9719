using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Formats.Report;

/// <summary>Moves the state of a loop F = A − BK on by one stride.</summary>
internal abstract class Transition
{
    /// <summary>While ‖Fh‖ is within this, <see cref="TaylorTerms"/> give exp(Fh) far finer than a plot.</summary>
    public const double ShortStride = 0.125;

    protected const int TaylorTerms = 6;

    /// <summary>At least the largest sum of sizes in a column of F.</summary>
    public abstract double Norm { get; }

    /// <summary>The sparse entries that were visited so far.</summary>
    public double Work { get; protected set; }

    public abstract void Begin(double stride);

    public abstract void DoubleStride();

    public abstract double[] Next(double[] state);
}

/// <summary>Holds the stride's matrix, row by row, and squares it.</summary>
internal sealed class DenseTransition(double[] entries, int size, bool isContinuous) : Transition
{
    private double[] _matrix = entries;

    public override double Norm => Enumerable.Range(0, size)
        .Max(column => Enumerable.Range(0, size).Sum(row => Math.Abs(_matrix[(row * size) + column])));

    public static Transition[] Of(Plant plant, SparseMatrix[] gains) => Array.ConvertAll(
        gains,
        Transition (gain) => new DenseTransition(
            [.. plant.ClosedLoop(gain.ToArray()).Cast<double>()], plant.StateCount, plant.Data.IsContinuous));

    public override void Begin(double stride) => _matrix = isContinuous ? Exponential(stride) : _matrix;

    public override void DoubleStride() => _matrix = Multiply(_matrix, _matrix);

    public override double[] Next(double[] state) =>
        [.. Enumerable.Range(0, size).Select(
            row => TensorPrimitives.Dot<double>(_matrix.AsSpan(row * size, size), state))];

    private double[] Exponential(double stride)
    {
        double[] sum = new double[_matrix.Length];
        for (int order = TaylorTerms; order >= 1; order--)
        {
            sum = Multiply(_matrix, sum);
            TensorPrimitives.Multiply(sum, stride / order, sum);
            for (int index = 0; index < size; index++)
            {
                sum[index * (size + 1)] += 1;
            }
        }

        return sum;
    }

    private double[] Multiply(double[] left, double[] right)
    {
        double[] product = new double[left.Length];
        Parallel.For(0, size, row =>
        {
            Span<double> target = product.AsSpan(row * size, size);
            for (int inner = 0; inner < size; inner++)
            {
                // Skipping the negligible keeps a sparse plant cheap, and subnormal numbers out.
                double factor = left[(row * size) + inner];
                if (Math.Abs(factor) is not < 1e-100)
                {
                    TensorPrimitives.MultiplyAdd(right.AsSpan(inner * size, size), factor, target, target);
                }
            }
        });
        return product;
    }
}

/// <summary>A network's powers would be full, so a longer stride repeats the short one.</summary>
internal sealed class SparseTransition(SparseMatrix a, SparseMatrix b, SparseMatrix gain, bool isContinuous)
    : Transition
{
    private double _shortStride;
    private long _repeats = 1;

    public override double Norm => Enumerable.Range(0, a.Columns).Max(column =>
        SizeOf(a, column) + gain.RowsOf(column).ToArray().Sum(
            input => Math.Abs(gain[input, column]) * SizeOf(b, input)));

    public static Transition[] Of(Plant plant, SparseMatrix[] gains)
    {
        PlantData data = plant.Data.SparseCopy();
        SparseMatrix b = SparseAlgebra.FromColumnMajor(data.B, data.States, data.Inputs);
        return Array.ConvertAll(
            gains, Transition (gain) => new SparseTransition(data.Sparse!.A, b, gain, data.IsContinuous));
    }

    public override void Begin(double stride) => _shortStride = stride;

    public override void DoubleStride() => _repeats *= 2;

    public override double[] Next(double[] state)
    {
        for (long repeat = 0; repeat < _repeats; repeat++)
        {
            double[] sum = isContinuous ? state : Apply(1, state, new double[state.Length]);
            for (int order = TaylorTerms; isContinuous && order >= 1; order--)
            {
                sum = Apply(_shortStride / order, sum, [.. state]);
            }

            state = sum;
        }

        return state;
    }

    private static double SizeOf(SparseMatrix matrix, int column) =>
        matrix.ValuesOf(column).IsEmpty ? 0 : TensorPrimitives.SumOfMagnitudes(matrix.ValuesOf(column));

    /// <summary>y + αFx, in y.</summary>
    private double[] Apply(double alpha, double[] x, double[] y)
    {
        double[] inputs = new double[gain.Rows];
        gain.AddProduct(-1, x, inputs);
        a.AddProduct(alpha, x, y);
        b.AddProduct(alpha, inputs, y);

        // Each column costs about as much as four entries, in A and in K.
        Work += a.Count + gain.Count + (8.0 * x.Length);
        return y;
    }
}
