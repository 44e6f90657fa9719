using System.Numerics;
using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>Which product <see cref="Compute.Multiply{T}"/> forms.</summary>
[Flags]
internal enum Product
{
    Plain = 0,
    TransposeA = 1,
    TransposeB = 2,

    /// <summary>Only C's lower triangle is needed; the entries above it become unspecified.</summary>
    Lower = 4,
}

/// <summary>
/// C = α·op(A)·op(B) + βC on one thread. Small operands are read in place; large ones are packed to fit the caches.
/// </summary>
internal static unsafe class Gemm<TLanes, T>
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged, INumberBase<T>
{
    private const int BlockDepth = 256;
    private const int PanelsPerBlock = 8;
    private const int LargestUnpackedBytes = 200 * 1024;

    private static int PanelRows => 3 * TLanes.Count;

    // Eight columns take 24 accumulators, and only AVX-512 has the registers.
    private static int PanelColumns => sizeof(TLanes) == 64 ? 8 : 4;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Run(
        in MatrixView<T> c, in MatrixView<T> a, in MatrixView<T> b, Product product, T alpha, T beta, Workspace scratch)
    {
        bool transposeA = (product & Product.TransposeA) != 0, transposeB = (product & Product.TransposeB) != 0;
        int depth = transposeA ? a.Rows : a.Columns;
        if (transposeA || ((long)c.Rows * depth * sizeof(T) > LargestUnpackedBytes && c.Columns > PanelColumns))
        {
            RunPacked(c, a, b, product, alpha, beta, scratch);
            return;
        }

        GemmTile<TLanes, T> tile = Tile(a.Stride, b, transposeB, c.Stride, depth, alpha, beta);
        bool lower = (product & Product.Lower) != 0;
        for (int column = 0; column < c.Columns; column += PanelColumns)
        {
            int row = lower ? column / TLanes.Count * TLanes.Count : 0;
            if (row < c.Rows)
            {
                T* right = b.Pointer + (column * tile.ColumnStepB);
                T* target = c.Pointer + row + ((nint)column * c.Stride);
                Panel(tile, a.Pointer + row, right, target, c.Rows - row, c.Columns - column);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void RunPacked(
        in MatrixView<T> c, in MatrixView<T> a, in MatrixView<T> b, Product product, T alpha, T beta, Workspace scratch)
    {
        bool transposeA = (product & Product.TransposeA) != 0, transposeB = (product & Product.TransposeB) != 0;
        int depth = transposeA ? a.Rows : a.Columns;
        int slices = Math.Max(1, (depth + BlockDepth - 1) / BlockDepth), sliceDepth = (depth + slices - 1) / slices;
        bool packB = transposeB && c.Rows > 4 * PanelRows && (long)b.Stride * depth * sizeof(T) > LargestUnpackedBytes;
        using Workspace.Scope scope = scratch.Enter();
        T* packedA = scratch.Uninitialised<T>(PanelRows * PanelsPerBlock * sliceDepth, 1).Pointer;
        MatrixView<T> packedB = packB ? scratch.Uninitialised<T>(sliceDepth, c.Columns) : default;
        for (int slice = 0, first = 0; slice < slices; slice++, first += sliceDepth)
        {
            int count = Math.Min(sliceDepth, depth - first);
            MatrixView<T> right =
                transposeB ? b.Block(0, first, c.Columns, count) : b.Block(first, 0, count, c.Columns);
            if (packB)
            {
                Transposition.Copy(right, right = packedB.Block(0, 0, count, c.Columns));
            }

            GemmTile<TLanes, T> tile =
                Tile(PanelRows, right, transposeB && !packB, c.Stride, count, alpha, slice == 0 ? beta : T.One);
            for (int row = 0; row < c.Rows; row += PanelRows * PanelsPerBlock)
            {
                int rows = Math.Min(PanelRows * PanelsPerBlock, c.Rows - row);
                MatrixView<T> left = transposeA ? a.Block(first, row, count, rows) : a.Block(row, first, rows, count);
                Pack(left, transposeA, packedA);
                int diagonal = (product & Product.Lower) != 0 ? row : c.Columns;
                Block(tile, packedA, right.Pointer, c.Block(row, 0, rows, c.Columns), diagonal);
            }
        }
    }

    /// <summary>
    /// One packed block of A times all of B. Rows are skipped in the columns right of <paramref name="diagonal"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Block(in GemmTile<TLanes, T> tile, T* packedA, T* b, MatrixView<T> c, int diagonal)
    {
        for (int column = 0; column < c.Columns && column - diagonal < c.Rows; column += PanelColumns)
        {
            int row = Math.Max(0, column - diagonal) / TLanes.Count * TLanes.Count;
            for (int panel = row / PanelRows; row < c.Rows; panel++, row = panel * PanelRows)
            {
                T* a = packedA + ((nint)panel * PanelRows * tile.Depth) + (row - (panel * PanelRows));
                int rows = Math.Min((panel + 1) * PanelRows, c.Rows) - row;
                T* target = c.Pointer + row + ((nint)column * c.Stride);
                Panel(tile, a, b + (column * tile.ColumnStepB), target, rows, c.Columns - column);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Pack(MatrixView<T> a, bool transpose, T* packed)
    {
        (int rows, int depth) = transpose ? (a.Columns, a.Rows) : (a.Rows, a.Columns);
        if (transpose)
        {
            for (int row = 0; row < rows; row += PanelRows, packed += PanelRows * depth)
            {
                // Lanes past the last row are multiplied too, and stale bytes there could be slow subnormals.
                int count = Math.Min(PanelRows, rows - row);
                for (int k = 0; count % TLanes.Count != 0 && k < depth; k++)
                {
                    TLanes.Store(packed + (k * PanelRows) + (count / TLanes.Count * TLanes.Count), default);
                }

                Transposition.Copy(a.Block(0, row, depth, count), new MatrixView<T>(packed, count, depth, PanelRows));
            }

            return;
        }

        for (int k = 0; k < depth; k++)
        {
            T* source = a.Pointer + ((nint)k * a.Stride), target = packed + (k * PanelRows);
            for (int row = 0; row < rows; row += PanelRows, target += PanelRows * depth)
            {
                for (int lane = 0; lane < PanelRows && row + lane < rows; lane += TLanes.Count)
                {
                    TLanes.Store(target + lane, TLanes.Load(source + row + lane));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Panel(in GemmTile<TLanes, T> tile, T* a, T* b, T* c, int rows, int columnsLeft)
    {
        if (PanelColumns == 8 && columnsLeft >= 8)
        {
            tile.Strip<Eight>(a, b, c, rows);
            return;
        }

        if (columnsLeft >= 4)
        {
            tile.Strip<Four>(a, b, c, rows);
            columnsLeft = columnsLeft >= PanelColumns ? 0 : columnsLeft - 4;
            b += 4 * tile.ColumnStepB;
            c += 4 * tile.StrideC;
        }

        if (columnsLeft >= 2)
        {
            tile.Strip<Two>(a, b, c, rows);
            b += 2 * tile.ColumnStepB;
            c += 2 * tile.StrideC;
        }

        if ((columnsLeft & 1) != 0)
        {
            tile.Strip<One>(a, b, c, rows);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static GemmTile<TLanes, T> Tile(
        int strideA, in MatrixView<T> b, bool transposeB, int strideC, int depth, T alpha, T beta) => new()
        {
            StrideA = strideA,
            StrideC = strideC,
            DepthStepB = transposeB ? b.Stride : 1,
            ColumnStepB = transposeB ? 1 : b.Stride,
            Depth = depth,
            Alpha = alpha,
            Beta = beta,
        };
}
