using System.Numerics;
using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// The sparse product's innermost kernel: up to four vectors of rows, one column at a time, held in registers.
/// </summary>
internal static unsafe class SparseTile<TLanes, T>
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// target = addend + weight·X·P, for P's columns from <paramref name="firstColumn"/>.
    /// Whole vectors are read and written.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Run(
        in MatrixView<T> target,
        in MatrixView<T> x,
        SparseColumns<T> p,
        int firstColumn,
        T weight,
        in MatrixView<T> addend)
    {
        if (target.Rows > 3 * TLanes.Count)
        {
            Run<Four>(target, x, p, firstColumn, weight, addend);
        }
        else if (target.Rows > 2 * TLanes.Count)
        {
            Run<Three>(target, x, p, firstColumn, weight, addend);
        }
        else if (target.Rows > TLanes.Count)
        {
            Run<Two>(target, x, p, firstColumn, weight, addend);
        }
        else
        {
            Run<One>(target, x, p, firstColumn, weight, addend);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Run<TVectors>(
        in MatrixView<T> target,
        in MatrixView<T> x,
        SparseColumns<T> p,
        int firstColumn,
        T weight,
        in MatrixView<T> addend)
        where TVectors : struct, IConstant
    {
        int* starts = p.Starts + firstColumn, indices = p.Indices;
        T* values = p.Values;
        byte* source = (byte*)x.Pointer;
        nint step = (nint)x.Stride * sizeof(T), entry = starts[0];
        TLanes scale = TLanes.Broadcast(weight);
        for (nint column = 0; column < target.Columns; column++)
        {
            TLanes even0 = default, even1 = default, even2 = default, even3 = default;
            TLanes odd0 = default, odd1 = default, odd2 = default, odd3 = default;
            for (nint end = starts[column + 1]; entry < end; entry += 2)
            {
                Add<TVectors>(
                    ref even0, ref even1, ref even2, ref even3,
                    (T*)(source + (indices[entry] * step)), TLanes.Broadcast(values[entry]));
                Add<TVectors>(
                    ref odd0, ref odd1, ref odd2, ref odd3,
                    (T*)(source + (indices[entry + 1] * step)), TLanes.Broadcast(values[entry + 1]));
            }

            T* result = target.Pointer + (column * target.Stride);
            T* old = addend.Pointer == null ? null : addend.Pointer + (column * addend.Stride);
            Write(result, old, 0, even0 + odd0, scale);
            if (TVectors.Value > 1)
            {
                Write(result, old, TLanes.Count, even1 + odd1, scale);
            }

            if (TVectors.Value > 2)
            {
                Write(result, old, 2 * TLanes.Count, even2 + odd2, scale);
            }

            if (TVectors.Value > 3)
            {
                Write(result, old, 3 * TLanes.Count, even3 + odd3, scale);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add<TVectors>(
        ref TLanes sum0, ref TLanes sum1, ref TLanes sum2, ref TLanes sum3, T* column, TLanes factor)
        where TVectors : struct, IConstant
    {
        sum0 = TLanes.MultiplyAdd(TLanes.Load(column), factor, sum0);
        if (TVectors.Value > 1)
        {
            sum1 = TLanes.MultiplyAdd(TLanes.Load(column + TLanes.Count), factor, sum1);
        }

        if (TVectors.Value > 2)
        {
            sum2 = TLanes.MultiplyAdd(TLanes.Load(column + (2 * TLanes.Count)), factor, sum2);
        }

        if (TVectors.Value > 3)
        {
            sum3 = TLanes.MultiplyAdd(TLanes.Load(column + (3 * TLanes.Count)), factor, sum3);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Write(T* result, T* old, int offset, TLanes sum, TLanes scale) =>
        TLanes.Store(
            result + offset, old == null ? sum * scale : TLanes.MultiplyAdd(sum, scale, TLanes.Load(old + offset)));
}
