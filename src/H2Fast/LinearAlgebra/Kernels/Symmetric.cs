using System.Numerics;
using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>Products whose result is symmetric. Large ones compute one triangle and mirror it.</summary>
internal static class Symmetric
{
    // Up to this size one thread does the work, in bands of columns one cache line wide.
    private const int LargestBanded = 160;

    /// <summary>C = α·op(A)·op(B) + βC for a symmetric result. A small one is symmetric only up to rounding.</summary>
    public static void Multiply<T>(
        Compute compute, in MatrixView<T> c, in MatrixView<T> a, in MatrixView<T> b,
        Product product, double alpha = 1, double beta = 1)
        where T : unmanaged, INumberBase<T>
    {
        if (c.Rows <= LargestBanded)
        {
            MultiplyByBands(compute, c, a, b, product, alpha, beta);
            return;
        }

        compute.Multiply(c, a, b, product | Product.Lower, alpha, beta);
        Finish(compute, c, afterMultiply: false);
    }

    /// <summary>C = α(ABᵀ + BAᵀ) + βC.</summary>
    public static void AddBothWays(Compute compute, in Matrix c, in Matrix a, in Matrix b, double alpha, double beta)
    {
        if (c.Rows <= LargestBanded)
        {
            MultiplyByBands(compute, c, a, b, Product.TransposeB, alpha, beta, mirror: false);
        }
        else
        {
            compute.Multiply(c, a, b, Product.TransposeB | Product.Lower, alpha, beta);
        }

        Multiply(compute, c, b, a, Product.TransposeB, alpha);
    }

    /// <summary>
    /// Makes a matrix exactly symmetric, unless it is a large one that <see cref="Multiply"/> has just made so.
    /// </summary>
    public static void Finish<T>(Compute compute, in MatrixView<T> c, bool afterMultiply)
        where T : unmanaged
    {
        if (c.Rows <= LargestBanded)
        {
            Transposition.MirrorLower(c);
        }
        else if (!afterMultiply)
        {
            MirrorJob<T> job = new(c);
            compute.Parallel(ref job, compute.PartsFor(40.0 * c.Rows * c.Rows));
        }
    }

    /// <summary>Works on the upper triangle, where a ragged last vector is met by the fewest columns.</summary>
    private static void MultiplyByBands<T>(
        Compute compute, in MatrixView<T> c, in MatrixView<T> a, in MatrixView<T> b,
        Product product, double alpha, double beta, bool mirror = true)
        where T : unmanaged, INumberBase<T>
    {
        int band = Workspace.Alignment / Unsafe.SizeOf<T>(), depth = a.Columns;
        if (c.Rows <= 2 * band)
        {
            compute.Multiply(c, a, b, product, alpha, beta);
            return;
        }

        for (int first = 0, width = 2 * band; first < c.Rows; first += width, width = band)
        {
            width = Math.Min(width, c.Rows - first);
            MatrixView<T> right = product == Product.TransposeB
                ? b.Block(first, 0, width, depth)
                : b.Block(0, first, depth, width);
            compute.Multiply(
                c.Block(0, first, first + width, width),
                a.Block(0, 0, first + width, depth),
                right,
                product,
                alpha,
                beta);
            if (mirror && first > 0)
            {
                Transposition.Copy(c.Block(0, first, first, width), c.Block(first, 0, width, first));
            }
        }
    }

    private readonly struct MirrorJob<T>(MatrixView<T> matrix) : IParallelJob
        where T : unmanaged
    {
        public void Run(Compute worker, int part, int parts) =>
            Transposition.MirrorLower(matrix, Boundary(part, parts), Boundary(part + 1, parts));

        private int Boundary(int part, int parts) =>
            part == parts ? matrix.Rows : (int)(matrix.Rows * Math.Sqrt((double)part / parts)) & ~3;
    }
}
