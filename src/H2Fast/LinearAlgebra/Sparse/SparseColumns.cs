using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// The larger entries of a matrix, column by column. Each column is padded with a zero to an even count.
/// </summary>
internal sealed unsafe class SparseColumns<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _capacity;

    /// <param name="memory">Where it lives.</param>
    /// <param name="rows">The rows of the matrices that it will hold.</param>
    /// <param name="columns">Their columns.</param>
    /// <param name="density">The largest share of entries worth holding.</param>
    public SparseColumns(Workspace memory, int rows, int columns, double density)
    {
        (Rows, Columns, _capacity) = (rows, columns, (int)(density * rows * columns));

        // The count is checked once a column, and a vector store may run past the last entry.
        int room = _capacity + rows + 64;
        Starts = memory.Matrix<int>(columns + 1, 1).Pointer;
        Indices = memory.Uninitialised<int>(room, 1).Pointer;
        Values = memory.Uninitialised<T>(room, 1).Pointer;
    }

    public int Rows { get; }

    public int Columns { get; }

    public int Count => Starts[Columns];

    public int* Starts { get; }

    public int* Indices { get; }

    public T* Values { get; }

    /// <summary>
    /// Keeps the entries of a whole workspace matrix that are larger than <paramref name="threshold"/>.
    /// False if there are too many.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Gather(in MatrixView<T> dense, T threshold, VectorWidth width)
    {
        dense.RequireShape(Rows, Columns);
        int count = 0;
        for (int column = 0; column < Columns; column++)
        {
            T* entries = dense.Pointer + ((nint)column * dense.Stride);
            count = Avx512F.IsSupported && width == VectorWidth.Bits512
                ? Compress(entries, threshold, count)
                : Scan(entries, threshold, count);
            Indices[count] = 0;
            Values[count] = T.Zero;
            Starts[column + 1] = count += count & 1;
            if (count > _capacity)
            {
                new Span<int>(Starts, Columns + 1).Clear();
                return false;
            }
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Compress(T* entries, T threshold, int count)
    {
        int* indices = Indices;
        T* kept = Values;
        for (int row = 0; row < Rows; row += Vector512<T>.Count)
        {
            Vector512<T> values = Vector512.Load(entries + row);
            Vector512<T> isLarge = Vector512.GreaterThan(Vector512.Abs(values), Vector512.Create(threshold));
            if (typeof(T) == typeof(float))
            {
                Avx512F.Compress(default, isLarge.AsSingle(), values.AsSingle()).Store((float*)kept + count);
                Avx512F.Compress(default, isLarge.AsInt32(), Vector512<int>.Indices + Vector512.Create(row))
                    .Store(indices + count);
            }
            else
            {
                Avx512F.Compress(default, isLarge.AsDouble(), values.AsDouble()).Store((double*)kept + count);
                Avx512F.ConvertToVector256Int32(
                    Avx512F.Compress(default, isLarge.AsInt64(), Vector512<long>.Indices + Vector512.Create((long)row)))
                    .Store(indices + count);
            }

            count += BitOperations.PopCount(isLarge.ExtractMostSignificantBits());
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Scan(T* entries, T threshold, int count)
    {
        for (int first = 0; first < Rows; first += Vector128<T>.Count)
        {
            uint large =
                Vector128.GreaterThan(Vector128.Abs(Vector128.Load(entries + first)), Vector128.Create(threshold))
                    .ExtractMostSignificantBits();
            for (; large != 0; large &= large - 1)
            {
                int row = first + BitOperations.TrailingZeroCount(large);
                (Indices[count], Values[count]) = (row, entries[row]);
                count++;
            }
        }

        return count;
    }
}
