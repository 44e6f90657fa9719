using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// The dense matrix of one <see cref="Front"/>. Its lower triangle, with the diagonal, is held apart from its upper
/// one, which is transposed. Both are then worked on by columns, and nearly all the work is in GEMM.
/// </summary>
internal readonly unsafe struct FrontalMatrix
{
    // Fill fades with distance. Entries below this are dropped before they become denormal, which is very slow.
    private const double Faint = 1e-60;

    // With fewer multiplications than this, plain loops beat a call to GEMM.
    private const int SmallestProduct = 200;

    // GEMM takes a column of exactly one cache line for a padded one, and would write past its end.
    private const int FewestRows = 9;

    private readonly double* _lower, _upper;
    private readonly int _size;
    private readonly nint _stride;

    /// <summary>Begins as zero, in room that <see cref="NewRoom"/> gave.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public FrontalMatrix(in Matrix room, int size)
    {
        _size = size;
        _stride = Workspace.StrideFor<double>(Math.Max(size, FewestRows));
        _lower = room.Pointer;
        _upper = _lower + (_stride * size);
        room.Flat[..checked(2 * (int)_stride * size)].Clear();
    }

    /// <summary>Room for any front up to this size.</summary>
    public static Matrix NewRoom(Workspace memory, int largest) =>
        memory.Uninitialised<double>(largest + (2 * FewestRows), 2 * largest);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int row, int column, double value) =>
        *(row >= column ? _lower + row + (column * _stride) : _upper + column + (row * _stride)) += value;

    /// <summary>Adds what <see cref="WriteUpdate"/> wrote for a child, whose nodes have these places here.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddUpdate(double* update, ReadOnlySpan<int> places)
    {
        for (int column = 0; column < places.Length; column++)
        {
            double* lower = _lower + (places[column] * _stride), upper = _upper + (places[column] * _stride);
            foreach (int row in places[column..])
            {
                lower[row] += *update++;
                upper[row] += *update++;
            }
        }
    }

    /// <summary>Eliminates the first nodes. Their columns become LD, and their rows U.</summary>
    public void Eliminate(Compute compute, int pivots)
    {
        FactorColumns(compute, 0, pivots);
        Update(compute, 0, pivots, _size);
    }

    /// <summary>Writes one strip of L and of U, and the reciprocals of its pivots.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteStrip(in Strip strip, double* lower, double* upper, double* reciprocals)
    {
        int first = _size - strip.Size;
        for (int column = 0; column < strip.Width; column++)
        {
            nint top = first + ((first + column) * _stride);
            double reciprocal = reciprocals[column] = 1 / _lower[top + column];
            for (nint row = column + 1, at = column * (strip.Width + 1); row < strip.Size; row++, at += strip.Width)
            {
                lower[at] = _lower[top + row] * reciprocal;
                upper[at] = _upper[top + row];
            }
        }
    }

    /// <summary>Writes the two triangles that follow the pivots, interleaved.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WriteUpdate(int pivots, double* update)
    {
        for (nint column = pivots; column < _size; column++)
        {
            for (nint at = column + (column * _stride), end = at + _size - column; at < end; at++)
            {
                *update++ = _lower[at];
                *update++ = _upper[at];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FactorColumns(Compute compute, int first, int end)
    {
        if (end - first > 1)
        {
            int middle = (first + end) / 2;
            FactorColumns(compute, first, middle);
            Update(compute, first, middle, end);
            FactorColumns(compute, middle, end);
            return;
        }

        double* lower = _lower + (first * _stride), upper = _upper + (first * _stride);
        double reciprocal = 1 / lower[first];
        for (int row = first + 1; row < _size; row++)
        {
            lower[row] = Math.Abs(lower[row] * reciprocal) < Faint ? 0 : lower[row];
            upper[row] = Math.Abs(upper[row] * reciprocal) < Faint ? 0 : upper[row] * reciprocal;
        }
    }

    /// <summary>Subtracts the finished columns, from the first, from those between the next and the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Update(Compute compute, int first, int next, int end)
    {
        if ((long)(_size - next) * (end - next) * (next - first) >= SmallestProduct)
        {
            Subtract(compute, _lower, _upper, first, next, end);
            Subtract(compute, _upper, _lower, first, next, end);
            return;
        }

        for (nint column = next; column < end; column++)
        {
            double* lower = _lower + (column * _stride), upper = _upper + (column * _stride);
            for (nint done = first; done < next; done++)
            {
                double* doneLower = _lower + (done * _stride), doneUpper = _upper + (done * _stride);
                double inRow = doneUpper[column], inColumn = doneLower[column];
                for (nint row = column; row < _size; row++)
                {
                    lower[row] -= doneLower[row] * inRow;
                    upper[row] -= doneUpper[row] * inColumn;
                }
            }
        }
    }

    private void Subtract(Compute compute, double* triangle, double* other, int first, int next, int end)
    {
        int stride = (int)_stride;
        Matrix target = new(triangle + next + (next * _stride), _size - next, end - next, stride);
        Matrix left = new(triangle + next + (first * _stride), _size - next, next - first, stride);
        Matrix right = new(other + next + (first * _stride), end - next, next - first, stride);
        Product shape = end == _size ? Product.TransposeB | Product.Lower : Product.TransposeB;
        compute.Multiply(target, left, right, shape, alpha: -1, beta: 1);
    }
}
