using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// A block of one or two rows and columns of lanes, held in registers. The entries that it lacks are never computed.
/// </summary>
internal readonly unsafe struct LaneBlock<TLanes, TRows, TColumns>
    where TLanes : unmanaged, IBasicLanes<TLanes, double>
    where TRows : struct, IConstant
    where TColumns : struct, IConstant
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly TLanes _topLeft, _bottomLeft, _topRight, _bottomRight;

    [MethodImpl(Inline)]
    public LaneBlock(double* source, nint stride)
    {
        _topLeft = TLanes.Load(source);
        _bottomLeft = TRows.Value == 2 ? TLanes.Load(source + TLanes.Count) : default;
        _topRight = TColumns.Value == 2 ? TLanes.Load(source + stride) : default;
        _bottomRight = TRows.Value * TColumns.Value == 4 ? TLanes.Load(source + stride + TLanes.Count) : default;
    }

    [MethodImpl(Inline)]
    private LaneBlock(TLanes topLeft, TLanes bottomLeft, TLanes topRight, TLanes bottomRight) =>
        (_topLeft, _bottomLeft, _topRight, _bottomRight) = (topLeft, bottomLeft, topRight, bottomRight);

    [MethodImpl(Inline)]
    public void Store(double* target, nint stride)
    {
        TLanes.Store(target, _topLeft);
        if (TRows.Value == 2)
        {
            TLanes.Store(target + TLanes.Count, _bottomLeft);
        }

        if (TColumns.Value == 2)
        {
            TLanes.Store(target + stride, _topRight);
        }

        if (TRows.Value * TColumns.Value == 4)
        {
            TLanes.Store(target + stride + TLanes.Count, _bottomRight);
        }
    }

    [MethodImpl(Inline)]
    public LaneBlock<TLanes, TRows, TColumns> Times(double factor)
    {
        TLanes scale = TLanes.Broadcast(factor);
        return new(_topLeft * scale, _bottomLeft * scale, _topRight * scale, _bottomRight * scale);
    }

    [MethodImpl(Inline)]
    public LaneBlock<TLanes, TRows, TColumns> Plus(double factor, in LaneBlock<TLanes, TRows, TColumns> other) =>
        new(
            Add(_topLeft, factor, other._topLeft),
            Add(_bottomLeft, factor, other._bottomLeft),
            Add(_topRight, factor, other._topRight),
            Add(_bottomRight, factor, other._bottomRight));

    /// <summary>
    /// Adds factor·N·other, where N is the off-diagonal part of the diagonal block at <paramref name="a"/>.
    /// </summary>
    [MethodImpl(Inline)]
    public LaneBlock<TLanes, TRows, TColumns> PlusLeft(
        double factor, double* a, nint stride, in LaneBlock<TLanes, TRows, TColumns> other)
    {
        if (TRows.Value == 1)
        {
            return this;
        }

        double above = factor * a[stride], below = factor * a[1];
        return new(
            Add(_topLeft, above, other._bottomLeft),
            Add(_bottomLeft, below, other._topLeft),
            Add(_topRight, above, other._bottomRight),
            Add(_bottomRight, below, other._topRight));
    }

    /// <summary>
    /// Adds factor·other·Pᵀ, where P is the off-diagonal part of the diagonal block at <paramref name="b"/>.
    /// </summary>
    [MethodImpl(Inline)]
    public LaneBlock<TLanes, TRows, TColumns> PlusRight(
        double factor, in LaneBlock<TLanes, TRows, TColumns> other, double* b, nint stride)
    {
        if (TColumns.Value == 1)
        {
            return this;
        }

        double above = factor * b[stride], below = factor * b[1];
        return new(
            Add(_topLeft, above, other._topRight),
            Add(_bottomLeft, above, other._bottomRight),
            Add(_topRight, below, other._topLeft),
            Add(_bottomRight, below, other._bottomLeft));
    }

    [MethodImpl(Inline)]
    public LaneBlock<TLanes, TRows, TColumns> Symmetrised()
    {
        TLanes mean = (_bottomLeft + _topRight) * TLanes.Broadcast(0.5);
        return new(_topLeft, mean, mean, _bottomRight);
    }

    /// <summary>target += A·this, for an A of plain numbers with this many rows.</summary>
    [MethodImpl(Inline)]
    public void AddToRows(double* target, nint targetStride, double* a, nint strideA, nint rows)
    {
        // The row that is solved next goes first.
        for (nint row = rows - 1; row >= 0; row--)
        {
            double* entry = target + (row * TLanes.Count);
            double first = a[row], second = TRows.Value == 2 ? a[row + strideA] : 0;
            TLanes left = Add(TLanes.Load(entry), first, _topLeft);
            TLanes.Store(entry, TRows.Value == 2 ? Add(left, second, _bottomLeft) : left);
            if (TColumns.Value == 2)
            {
                TLanes right = Add(TLanes.Load(entry + targetStride), first, _topRight);
                TLanes.Store(entry + targetStride, TRows.Value == 2 ? Add(right, second, _bottomRight) : right);
            }
        }
    }

    [MethodImpl(Inline)]
    private static TLanes Add(TLanes sum, double factor, TLanes other) =>
        TLanes.MultiplyAdd(TLanes.Broadcast(factor), other, sum);
}
