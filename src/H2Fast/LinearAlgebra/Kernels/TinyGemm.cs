using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// C = α·A·op(B) + βC when a column of C is one vector. Such products wait on each other, and a load cannot be fed from
/// a masked store, so this stores whole vectors with the lanes below C's last row as they were.
/// </summary>
internal static unsafe class TinyGemm<TLanes>
    where TLanes : unmanaged, ILanes<TLanes, double>
{
    private static ReadOnlySpan<double> LaneNumbers => [0, 1, 2, 3, 4, 5, 6, 7];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Run(in Matrix c, in Matrix a, in Matrix b, bool transposeB, double alpha, double beta)
    {
        TLanes isRow = TLanes.GreaterThan(
            TLanes.Broadcast(c.Rows), TLanes.Load((double*)Unsafe.AsPointer(in LaneNumbers[0])));
        nint depthStep = transposeB ? b.Stride : 1;
        nint columnStep = transposeB ? 1 : b.Stride;
        nint strideA = a.Stride;
        nint strideC = c.Stride;
        double* right = b.Pointer, target = c.Pointer;
        for (int left = c.Columns, depth = a.Columns;
            left > 0;
            left -= 2, right += 2 * columnStep, target += 2 * strideC)
        {
            TLanes first = default, second = default;
            nint next = left > 1 ? columnStep : 0;
            double* column = a.Pointer, factor = right;
            for (int k = depth; k > 0; k--, column += strideA, factor += depthStep)
            {
                first = TLanes.MultiplyAdd(TLanes.Load(column), TLanes.Broadcast(*factor), first);
                second = TLanes.MultiplyAdd(TLanes.Load(column), TLanes.Broadcast(factor[next]), second);
            }

            Write(target, first, isRow, alpha, beta);
            if (left > 1)
            {
                Write(target + strideC, second, isRow, alpha, beta);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Write(double* target, TLanes sum, TLanes isRow, double alpha, double beta)
    {
        TLanes old = TLanes.Load(target);
        TLanes.Store(target, TLanes.Select(
            isRow,
            TLanes.MultiplyAdd(sum, TLanes.Broadcast(alpha), beta == 0 ? default : old * TLanes.Broadcast(beta)),
            old));
    }
}
