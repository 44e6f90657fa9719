using System.Numerics;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// One power P of F, in whichever forms make its products fastest. A network's low powers are sparse, since mass moves
/// only one arc a step, and so are a large one's high powers once their faintest entries are dropped. Its highest
/// powers have low rank.
/// </summary>
internal sealed class Power<T>(Compute compute, Workspace memory, int n)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A larger product packs its operand anyway, so it transposes for free.</summary>
    public const int LargestWithTranspose = 220;

    private readonly MatrixView<T> _transposed = n <= LargestWithTranspose ? memory.Matrix<T>(n, n) : default;
    private SparseColumns<T>? _columns, _rows;
    private LowRankForm<T>? _factors;
    private bool _isLowRank;

    public MatrixView<T> Dense { get; } = memory.Matrix<T>(n, n);

    public bool IsSparse { get; private set; }

    /// <summary>Above this share of non-zeros GEMM is faster. It falls once rows leave the first-level cache.</summary>
    public static double DensestSparse(int n) => n <= 160 ? 0.35 : 0.22;

    public void ReserveOtherForms()
    {
        _factors ??= n >= LowRankForm<T>.Smallest ? new(compute, memory, n) : null;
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
        _isLowRank = false;
        T faint = T.CreateTruncating(threshold ?? 0);
        IsSparse = threshold is not null && (_columns ??= NewSparse()).Gather(Dense, faint, compute.Width);
        if (IsSparse || n <= LargestWithTranspose)
        {
            MatrixView<T> transposed = n <= LargestWithTranspose ? _transposed : spare;
            Transposition.Copy(Dense, transposed);
            IsSparse = IsSparse && (_rows ??= NewSparse()).Gather(transposed, faint, compute.Width);
        }
    }

    /// <summary>In place of <see cref="Prepare"/>, tries <see cref="LowRankForm{T}.Find"/>.</summary>
    public bool Compress(double faint, double rounding, in MatrixView<T> spare)
    {
        Dense.Flat.CopyTo(spare.Flat);
        IsSparse = false;
        return _isLowRank = (_factors ??= new(compute, memory, n)).Find(spare, faint, rounding);
    }

    public void Square(in MatrixView<T> target, in MatrixView<T> spare)
    {
        if (IsSparse)
        {
            SparseProduct.Multiply(compute, target, Dense, _columns!);
        }
        else if (_isLowRank)
        {
            MatrixView<T> advanced = spare.FirstColumns(_factors!.Left.Columns);
            compute.Multiply(advanced, Dense, _factors.Left);
            compute.Multiply(target, advanced, _factors.Right, Product.TransposeB);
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

        if (_isLowRank)
        {
            (MatrixView<T> u, MatrixView<T> v) = (_factors!.Left, _factors.Right);
            (MatrixView<T> inner, MatrixView<T> outer) = gramian == Gramian.Observability ? (u, v) : (v, u);
            MatrixView<T> tall = spare.FirstColumns(u.Columns), core = spare.Block(0, u.Columns, u.Columns, u.Columns);
            worker.Multiply(tall, x, inner);
            worker.Multiply(core, inner, tall, Product.TransposeA);
            worker.Multiply(tall, outer, core);
            Symmetric.Multiply(worker, sum, tall, outer, Product.TransposeB, weight);
        }
        else if (gramian == Gramian.Controllability)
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
