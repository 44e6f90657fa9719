using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// A column-major view of memory that a <see cref="Workspace"/> owns. Indexing, columns and blocks are bounds-checked;
/// only kernels use <see cref="Pointer"/>.
/// </summary>
internal readonly unsafe struct MatrixView<T>(T* pointer, int rows, int columns, int stride)
    where T : unmanaged
{
    public T* Pointer { get; } = pointer;

    public int Rows { get; } = rows;

    public int Columns { get; } = columns;

    /// <summary>The distance between columns: LAPACK's leading dimension.</summary>
    public int Stride { get; } = stride;

    /// <summary>Every column with its padding. Only for a workspace's whole matrix, or a run of its columns.</summary>
    public Span<T> Flat => new(Pointer, Stride * Columns);

    /// <summary>Whether each column is the start of a cache line that no other column shares.</summary>
    public bool StartsOneLineColumns =>
        Stride * sizeof(T) == Workspace.Alignment && (nuint)Pointer % Workspace.Alignment == 0;

    public ref T this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if ((uint)row >= (uint)Rows || (uint)column >= (uint)Columns)
            {
                ThrowOutside();
            }

            return ref Pointer[row + ((nint)column * Stride)];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Column(int column)
    {
        if ((uint)column >= (uint)Columns)
        {
            ThrowOutside();
        }

        return new(Pointer + ((nint)column * Stride), Rows);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MatrixView<T> Block(int row, int column, int rowCount, int columnCount)
    {
        if ((row | column | rowCount | columnCount) < 0 || rowCount > Rows - row || columnCount > Columns - column)
        {
            ThrowOutside();
        }

        return new(Pointer + row + ((nint)column * Stride), rowCount, columnCount, Stride);
    }

    public MatrixView<T> FirstColumns(int count) => Block(0, 0, Rows, count);

    /// <summary>This with the columns that follow it in memory.</summary>
    public MatrixView<T> Beside(MatrixView<T> next)
    {
        if (next.Pointer != Pointer + ((nint)Columns * Stride) || next.Stride != Stride || next.Rows != Rows)
        {
            ThrowOutside();
        }

        return new(Pointer, Rows, Columns + next.Columns, Stride);
    }

    public void Clear()
    {
        for (int column = 0; column < Columns; column++)
        {
            Column(column).Clear();
        }
    }

    public void CopyTo(MatrixView<T> target)
    {
        target.RequireShape(Rows, Columns);
        for (int column = 0; column < Columns; column++)
        {
            Column(column).CopyTo(target.Column(column));
        }
    }

    public void CopyTo(Span<T> columnMajor)
    {
        for (int column = 0; column < Columns; column++)
        {
            Column(column).CopyTo(columnMajor[(column * Rows)..]);
        }
    }

    public void CopyFrom(ReadOnlySpan<T> columnMajor)
    {
        for (int column = 0; column < Columns; column++)
        {
            columnMajor.Slice(column * Rows, Rows).CopyTo(Column(column));
        }
    }

    /// <summary>As <see cref="CopyFrom"/>, and says whether any bit changed.</summary>
    public bool Update(ReadOnlySpan<T> columnMajor)
    {
        bool differs = false;
        for (int column = 0; column < Columns; column++)
        {
            ReadOnlySpan<T> fresh = columnMajor.Slice(column * Rows, Rows);
            if (!MemoryMarshal.AsBytes(fresh).SequenceEqual(MemoryMarshal.AsBytes(Column(column))))
            {
                fresh.CopyTo(Column(column));
                differs = true;
            }
        }

        return differs;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void RequireShape(int rowCount, int columnCount)
    {
        if (Rows != rowCount || Columns != columnCount)
        {
            ThrowOutside();
        }
    }

    [DoesNotReturn]
    private static void ThrowOutside() =>
        throw new InvalidOperationException("An index or shape does not fit the matrix.");
}
