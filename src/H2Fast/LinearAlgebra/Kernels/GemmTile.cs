using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace H2Fast.LinearAlgebra;

/// <summary>A number known when a kernel is compiled, so that its branches fold away.</summary>
/// <remarks>
/// Its size is its value too: the JIT folds sizeof before it inlines, and so never compiles the dead branches.
/// </remarks>
internal interface IConstant
{
    static abstract int Value { get; }
}

[StructLayout(LayoutKind.Sequential, Size = 1)]
internal struct One : IConstant
{
    public static int Value => 1;
}

[StructLayout(LayoutKind.Sequential, Size = 2)]
internal struct Two : IConstant
{
    public static int Value => 2;
}

[StructLayout(LayoutKind.Sequential, Size = 3)]
internal struct Three : IConstant
{
    public static int Value => 3;
}

[StructLayout(LayoutKind.Sequential, Size = 4)]
internal struct Four : IConstant
{
    public static int Value => 4;
}

[StructLayout(LayoutKind.Sequential, Size = 8)]
internal struct Eight : IConstant
{
    public static int Value => 8;
}

/// <summary>
/// GEMM's innermost kernel: C = αAB + βC for a tile of C, up to three vectors by eight columns, held in registers.
/// </summary>
internal unsafe struct GemmTile<TLanes, T>
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged, INumberBase<T>
{
    public nint StrideA;
    public nint StrideC;

    /// <summary>The distances from B[k, j] to B[k + 1, j] and to B[k, j + 1].</summary>
    public nint DepthStepB, ColumnStepB;
    public int Depth;
    public T Alpha, Beta;

    /// <summary>
    /// Runs down <paramref name="rows"/> rows of one panel of columns. The last vector of A is read whole.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Strip<TColumns>(T* a, T* b, T* c, int rows)
        where TColumns : unmanaged, IConstant
    {
        int lanes = TLanes.Count;

        // Four vectors go as two and two: a tile of one vector is limited by its loads.
        for (; rows > 4 * lanes; rows -= 3 * lanes, a += 3 * lanes, c += 3 * lanes)
        {
            Run<Three, TColumns>(a, b, c, lanes);
        }

        if (rows > 3 * lanes)
        {
            Run<Two, TColumns>(a, b, c, lanes);
            Run<Two, TColumns>(a + (2 * lanes), b, c + (2 * lanes), rows - (3 * lanes));
        }
        else if (rows > 2 * lanes)
        {
            Run<Three, TColumns>(a, b, c, rows - (2 * lanes));
        }
        else if (rows > lanes)
        {
            Run<Two, TColumns>(a, b, c, rows - lanes);
        }
        else
        {
            Run<One, TColumns>(a, b, c, rows);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private readonly void Run<TVectors, TColumns>(T* a, T* b, T* c, int lastLanes)
        where TVectors : unmanaged, IConstant
        where TColumns : unmanaged, IConstant
    {
        TLanes top0 = default, middle0 = default, bottom0 = default;
        TLanes top1 = default, middle1 = default, bottom1 = default;
        TLanes top2 = default, middle2 = default, bottom2 = default;
        TLanes top3 = default, middle3 = default, bottom3 = default;
        TLanes top4 = default, middle4 = default, bottom4 = default;
        TLanes top5 = default, middle5 = default, bottom5 = default;
        TLanes top6 = default, middle6 = default, bottom6 = default;
        TLanes top7 = default, middle7 = default, bottom7 = default;
        nint strideA = StrideA, depthStep = DepthStepB, step1 = ColumnStepB, step2 = 2 * step1, step3 = 3 * step1;
        T* b4 = b + (4 * step1);
        for (int k = Depth; k > 0; k--)
        {
            TLanes top = TLanes.Load(a);
            TLanes middle = sizeof(TVectors) > 1 ? TLanes.Load(a + TLanes.Count) : default;
            TLanes bottom = sizeof(TVectors) > 2 ? TLanes.Load(a + (2 * TLanes.Count)) : default;
            Add<TVectors>(ref top0, ref middle0, ref bottom0, in top, in middle, in bottom, TLanes.Broadcast(*b));
            if (sizeof(TColumns) > 1)
            {
                Add<TVectors>(
                    ref top1, ref middle1, ref bottom1, in top, in middle, in bottom, TLanes.Broadcast(b[step1]));
            }

            if (sizeof(TColumns) > 2)
            {
                Add<TVectors>(
                    ref top2, ref middle2, ref bottom2, in top, in middle, in bottom, TLanes.Broadcast(b[step2]));
                Add<TVectors>(
                    ref top3, ref middle3, ref bottom3, in top, in middle, in bottom, TLanes.Broadcast(b[step3]));
            }

            if (sizeof(TColumns) > 4)
            {
                Add<TVectors>(ref top4, ref middle4, ref bottom4, in top, in middle, in bottom, TLanes.Broadcast(*b4));
                Add<TVectors>(
                    ref top5, ref middle5, ref bottom5, in top, in middle, in bottom, TLanes.Broadcast(b4[step1]));
                Add<TVectors>(
                    ref top6, ref middle6, ref bottom6, in top, in middle, in bottom, TLanes.Broadcast(b4[step2]));
                Add<TVectors>(
                    ref top7, ref middle7, ref bottom7, in top, in middle, in bottom, TLanes.Broadcast(b4[step3]));
            }

            a += strideA;
            b += depthStep;
            b4 += depthStep;
        }

        nint strideC = StrideC;
        Write<TVectors>(c, top0, middle0, bottom0, lastLanes);
        if (sizeof(TColumns) > 1)
        {
            Write<TVectors>(c += strideC, top1, middle1, bottom1, lastLanes);
        }

        if (sizeof(TColumns) > 2)
        {
            Write<TVectors>(c += strideC, top2, middle2, bottom2, lastLanes);
            Write<TVectors>(c += strideC, top3, middle3, bottom3, lastLanes);
        }

        if (sizeof(TColumns) > 4)
        {
            Write<TVectors>(c += strideC, top4, middle4, bottom4, lastLanes);
            Write<TVectors>(c += strideC, top5, middle5, bottom5, lastLanes);
            Write<TVectors>(c += strideC, top6, middle6, bottom6, lastLanes);
            Write<TVectors>(c += strideC, top7, middle7, bottom7, lastLanes);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add<TVectors>(
        ref TLanes topSum, ref TLanes middleSum, ref TLanes bottomSum,
        in TLanes top, in TLanes middle, in TLanes bottom,
        TLanes factor)
        where TVectors : unmanaged, IConstant
    {
        topSum = TLanes.MultiplyAdd(top, factor, topSum);
        if (sizeof(TVectors) > 1)
        {
            middleSum = TLanes.MultiplyAdd(middle, factor, middleSum);
        }

        if (sizeof(TVectors) > 2)
        {
            bottomSum = TLanes.MultiplyAdd(bottom, factor, bottomSum);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Write<TVectors>(T* c, TLanes top, TLanes middle, TLanes bottom, int lastLanes)
        where TVectors : unmanaged, IConstant
    {
        if (sizeof(TVectors) > 1)
        {
            TLanes.Store(c, Combine(c, top));
            c += TLanes.Count;
        }

        if (sizeof(TVectors) > 2)
        {
            TLanes.Store(c, Combine(c, middle));
            c += TLanes.Count;
        }

        TLanes last = Combine(c, sizeof(TVectors) > 2 ? bottom : sizeof(TVectors) > 1 ? middle : top);
        if (lastLanes == TLanes.Count)
        {
            TLanes.Store(c, last);
        }
        else
        {
            TLanes.StoreFirst(c, last, lastLanes);
        }
    }

    // With β = 0 the old C is never read, since it may hold anything.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly TLanes Combine(T* c, TLanes sum) =>
        T.IsZero(Beta)
            ? sum * TLanes.Broadcast(Alpha)
            : TLanes.MultiplyAdd(sum, TLanes.Broadcast(Alpha), TLanes.Load(c) * TLanes.Broadcast(Beta));
}
