using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// Products of one or two columns, between a matrix of lanes and a matrix of plain numbers that every lane shares.
/// </summary>
internal static unsafe class LaneProduct<TLanes, TColumns>
    where TLanes : unmanaged, IBasicLanes<TLanes, double>
    where TColumns : struct, IConstant
{
    /// <summary>sum += X·Bᵀ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void LanesByScalars(
        double* sum, nint sumStride, double* x, nint strideX, double* b, nint strideB, nint rows, nint depth) =>
        Run<One>(sum, sumStride, x, strideX, b, strideB, 1, rows, depth);

    /// <summary>sum += A·W.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void ScalarsByLanes(
        double* sum, nint sumStride, double* a, nint strideA, double* w, nint strideW, nint rows, nint depth) =>
        Run<Two>(sum, sumStride, a, strideA, w, TLanes.Count, strideW, rows, depth);

    // TSide says whether the first or the second factor is the one made of lanes.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Run<TSide>(
        double* sum, nint sumStride, double* left, nint leftStride,
        double* right, nint depthStep, nint columnStep,
        nint rows, nint depth)
        where TSide : struct, IConstant
    {
        nint lanes = TLanes.Count, rowStep = TSide.Value == 1 ? lanes : 1;
        for (; rows >= 4; rows -= 4, sum += 4 * lanes, left += 4 * rowStep)
        {
            TLanes first0 = default, first1 = default, first2 = default, first3 = default;
            TLanes second0 = default, second1 = default, second2 = default, second3 = default;
            double* factors = left, shared = right;
            for (nint k = depth; k > 0; k--, factors += leftStride, shared += depthStep)
            {
                TLanes first = Read(shared, TSide.Value == 2);
                TLanes second = TColumns.Value == 2 ? Read(shared + columnStep, TSide.Value == 2) : default;
                Add(ref first0, ref second0, Read(factors, TSide.Value == 1), first, second);
                Add(ref first1, ref second1, Read(factors + rowStep, TSide.Value == 1), first, second);
                Add(ref first2, ref second2, Read(factors + (2 * rowStep), TSide.Value == 1), first, second);
                Add(ref first3, ref second3, Read(factors + (3 * rowStep), TSide.Value == 1), first, second);
            }

            Write(sum, sumStride, first0, second0);
            Write(sum + lanes, sumStride, first1, second1);
            Write(sum + (2 * lanes), sumStride, first2, second2);
            Write(sum + (3 * lanes), sumStride, first3, second3);
        }

        for (; rows > 0; rows--, sum += lanes, left += rowStep)
        {
            TLanes first = default, second = default;
            double* factors = left, shared = right;
            for (nint k = depth; k > 0; k--, factors += leftStride, shared += depthStep)
            {
                Add(
                    ref first,
                    ref second,
                    Read(factors, TSide.Value == 1),
                    Read(shared, TSide.Value == 2),
                    TColumns.Value == 2 ? Read(shared + columnStep, TSide.Value == 2) : default);
            }

            Write(sum, sumStride, first, second);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TLanes Read(double* source, bool hasLanes) =>
        hasLanes ? TLanes.Load(source) : TLanes.Broadcast(*source);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(ref TLanes firstSum, ref TLanes secondSum, TLanes factor, TLanes first, TLanes second)
    {
        firstSum = TLanes.MultiplyAdd(factor, first, firstSum);
        if (TColumns.Value == 2)
        {
            secondSum = TLanes.MultiplyAdd(factor, second, secondSum);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Write(double* sum, nint stride, TLanes first, TLanes second)
    {
        TLanes.Store(sum, TLanes.Load(sum) + first);
        if (TColumns.Value == 2)
        {
            TLanes.Store(sum + stride, TLanes.Load(sum + stride) + second);
        }
    }
}
