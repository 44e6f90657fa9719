using System.Numerics;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// One power P of F, in whichever forms make its products fastest. A network's low powers are sparse, since mass moves
/// only one arc a step, and so are a large one's high powers once their faintest entries are dropped.
/// </summary>
internal sealed class Power<T>(Compute compute, Workspace memory, int n)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A large product packs its operand anyway, so it transposes for free.
    private const int LargestWithTranspose = 220;

    private readonly MatrixView<T> _transposed = n <= LargestWithTranspose ? memory.Matrix<T>(n, n) : default;
    private SparseColumns<T>? _columns, _rows;

    public MatrixView<T> Dense { get; } = memory.Matrix<T>(n, n);

    public bool IsSparse { get; private set; }

    /// <summary>Builds the other forms from <see cref="Dense"/>.</summary>
    /// <param name="threshold">The size up to which entries may be left out of the sparse form; null for no such form.</param>
    /// <param name="spare">An n×n matrix to overwrite.</param>
    public void Prepare(double? threshold, in MatrixView<T> spare)
    {
        IsSparse = threshold is not null && (_columns ??= NewSparse()).Gather(Dense, T.CreateTruncating(threshold.Value), compute.Width);
        if (IsSparse || n <= LargestWithTranspose)
        {
            MatrixView<T> transposed = n <= LargestWithTranspose ? _transposed : spare;
            Transposition.Copy(Dense, transposed);
            IsSparse = IsSparse && (_rows ??= NewSparse()).Gather(transposed, T.CreateTruncating(threshold!.Value), compute.Width);
        }
    }

    public void Square(in MatrixView<T> target)
    {
        if (IsSparse)
        {
            SparseProduct.Multiply(compute, target, Dense, _columns!);
        }
        else
        {
            compute.Multiply(target, Dense, Dense);
        }
    }

    /// <summary>sum + weight·PXPᵀ or sum + weight·PᵀXP. It is written to <paramref name="sum"/>, or if it returns true, to <paramref name="spare"/>.</summary>
    public bool AddImage(Compute worker, Gramian gramian, in MatrixView<T> x, in MatrixView<T> sum, double weight, in MatrixView<T> spare)
    {
        if (IsSparse)
        {
            bool isInPlace = x.Flat.Overlaps(sum.Flat);
            SparseProduct.Congruence(worker, isInPlace ? spare : sum, x, gramian == Gramian.Observability ? _columns! : _rows!, weight, sum);
            return isInPlace;
        }

        if (gramian == Gramian.Controllability)
        {
            worker.Multiply(spare, Dense, x);
            Symmetric.Multiply(worker, sum, spare, Dense, Product.TransposeB, weight);
        }
        else
        {
            worker.Multiply(spare, n <= LargestWithTranspose ? _transposed : Dense, x, n <= LargestWithTranspose ? Product.Plain : Product.TransposeA);
            Symmetric.Multiply(worker, sum, spare, Dense, Product.Plain, weight);
        }

        return false;
    }

    // Above these shares of non-zeros GEMM is faster. The sparse kernel slows once its rows leave the first-level cache.
    private SparseColumns<T> NewSparse() => new(memory, n, n, n <= 160 ? 0.35 : 0.22);
}
