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
    /// <summary>A larger product packs its operand anyway, so it transposes for free.</summary>
    public const int LargestWithTranspose = 220;

    private readonly MatrixView<T> _transposed = n <= LargestWithTranspose ? memory.Matrix<T>(n, n) : default;
    private SparseColumns<T>? _columns, _rows;

    public MatrixView<T> Dense { get; } = memory.Matrix<T>(n, n);

    public bool IsSparse { get; private set; }

    /// <summary>Above this share of non-zeros GEMM is faster. It falls once rows leave the first-level cache.</summary>
    public static double DensestSparse(int n) => n <= 160 ? 0.35 : 0.22;

    public void ReserveSparseForms()
    {
        _columns ??= NewSparse();
        _rows ??= NewSparse();
    }

    /// <summary>Builds the other forms from <see cref="Dense"/>.</summary>
    /// <param name="threshold">
    /// The size up to which the sparse form may leave entries out; null for no such form.
    /// </param>
    /// <param name="spare">An n×n matrix to overwrite.</param>
    public void Prepare(double? threshold, in MatrixView<T> spare)
    {
        T faint = T.CreateTruncating(threshold ?? 0);
        IsSparse = threshold is not null && (_columns ??= NewSparse()).Gather(Dense, faint, compute.Width);
        if (IsSparse || n <= LargestWithTranspose)
        {
            MatrixView<T> transposed = n <= LargestWithTranspose ? _transposed : spare;
            Transposition.Copy(Dense, transposed);
            IsSparse = IsSparse && (_rows ??= NewSparse()).Gather(transposed, faint, compute.Width);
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

    /// <summary>
    /// sum + weight·PXPᵀ or sum + weight·PᵀXP. It is written to <paramref name="sum"/>, or if it returns true, to
    /// <paramref name="spare"/>.
    /// </summary>
    public bool AddImage(
        Compute worker,
        Gramian gramian,
        in MatrixView<T> x,
        in MatrixView<T> sum,
        double weight,
        in MatrixView<T> spare)
    {
        if (IsSparse)
        {
            bool isInPlace = x.Flat.Overlaps(sum.Flat);
            SparseColumns<T> entries = gramian == Gramian.Observability ? _columns! : _rows!;
            SparseProduct.Congruence(worker, isInPlace ? spare : sum, x, entries, weight, sum);
            return isInPlace;
        }

        if (gramian == Gramian.Controllability)
        {
            worker.Multiply(spare, Dense, x);
            Symmetric.Multiply(worker, sum, spare, Dense, Product.TransposeB, weight);
        }
        else
        {
            bool hasTranspose = n <= LargestWithTranspose;
            Product form = hasTranspose ? Product.Plain : Product.TransposeA;
            worker.Multiply(spare, hasTranspose ? _transposed : Dense, x, form);
            Symmetric.Multiply(worker, sum, spare, Dense, Product.Plain, weight);
        }

        return false;
    }

    private SparseColumns<T> NewSparse() => new(memory, n, n, DensestSparse(n));
}
