using System.Numerics;

namespace H2Fast.LinearAlgebra;

/// <summary>Products whose result is symmetric. Large ones compute one triangle and mirror it.</summary>
internal static class Symmetric
{
    // Below this, mirroring costs as much as the half of the product that it saves.
    private const int SmallestHalved = 48;

    /// <summary>C = α·op(A)·op(B) + βC for a symmetric result. A small one is symmetric only up to rounding.</summary>
    public static void Multiply<T>(Compute compute, in MatrixView<T> c, in MatrixView<T> a, in MatrixView<T> b, Product product, double alpha = 1, double beta = 1)
        where T : unmanaged, INumberBase<T>
    {
        if (c.Rows < SmallestHalved)
        {
            compute.Multiply(c, a, b, product, alpha, beta);
            return;
        }

        compute.Multiply(c, a, b, product | Product.Lower, alpha, beta);
        MirrorJob<T> job = new(c);
        compute.Parallel(ref job, compute.PartsFor(40.0 * c.Rows * c.Rows));
    }

    /// <summary>C = α(ABᵀ + BAᵀ) + βC.</summary>
    public static void AddBothWays(Compute compute, in Matrix c, in Matrix a, in Matrix b, double alpha, double beta)
    {
        compute.Multiply(c, a, b, c.Rows < SmallestHalved ? Product.TransposeB : Product.TransposeB | Product.Lower, alpha, beta);
        Multiply(compute, c, b, a, Product.TransposeB, alpha);
    }

    /// <summary>Makes exactly symmetric what <see cref="Multiply"/> left so only up to rounding.</summary>
    public static void Finish<T>(in MatrixView<T> c)
        where T : unmanaged
    {
        if (c.Rows < SmallestHalved)
        {
            Transposition.MirrorLower(c);
        }
    }

    private readonly struct MirrorJob<T>(MatrixView<T> matrix) : IParallelJob
        where T : unmanaged
    {
        public void Run(Compute worker, int part, int parts) =>
            Transposition.MirrorLower(matrix, Boundary(part, parts), Boundary(part + 1, parts));

        private int Boundary(int part, int parts) => part == parts ? matrix.Rows : (int)(matrix.Rows * Math.Sqrt((double)part / parts)) & ~3;
    }
}
