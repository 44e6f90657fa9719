using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// A matrix as UVᵀ, found by elimination with nearly complete pivoting. A high power of a loop has low rank, since only
/// its slow modes are left.
/// </summary>
internal sealed class LowRankForm<T>(Compute compute, Workspace memory, int n)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Below this size, finding the form costs more than it saves.</summary>
    public const int Smallest = 256;

    // Each round picks pivots among so many columns, and then updates the remainder in one product.
    private const int Candidates = 48;

    // A pivot below this share of the remainder's largest entry is a poor one, and waits for a later round.
    private const double WeakestPivot = 0.1;

    // The rank is padded with zeros to whole cache lines, as products expect.
    private const int Padding = 16;

    private readonly MatrixView<T> _left = memory.Uninitialised<T>(n, Room(n));
    private readonly MatrixView<T> _right = memory.Uninitialised<T>(n, Room(n));
    private int _rank;

    /// <summary>U.</summary>
    public MatrixView<T> Left => _left.FirstColumns(_rank);

    /// <summary>V.</summary>
    public MatrixView<T> Right => _right.FirstColumns(_rank);

    /// <summary>The columns in each factor. Above a rank of n/3, dense products are as fast.</summary>
    public static int Room(int n) => (n / 3) + Candidates + Padding;

    /// <summary>False if the rank is too high.</summary>
    /// <param name="remainder">The matrix. It is overwritten.</param>
    /// <param name="faint">The size of entry that may be left out.</param>
    /// <param name="rounding">The same, relative to the largest entry.</param>
    public bool Find(in MatrixView<T> remainder, double faint, double rounding)
    {
        _rank = 0;
        double first = ChooseCandidates(remainder), threshold = Math.Max(faint, rounding * first);
        for (double largest = first; !(largest <= threshold); largest = ChooseCandidates(remainder))
        {
            // The remainder falls about geometrically with the rank, so a hopeless search ends early.
            double done = Math.Log(first / largest) / Math.Log(first / threshold);
            if (!double.IsFinite(largest) || _rank > Math.Min(n / 3.0, (n / 8.0) + (done * n / 2)))
            {
                return false;
            }

            int start = _rank;
            Eliminate(remainder, Math.Max(threshold, WeakestPivot * largest));
            (MatrixView<T> u, MatrixView<T> v) = (Since(_left, start), Since(_right, start));
            compute.Multiply(remainder, u, v, Product.TransposeB, -1, 1);
        }

        for (; _rank == 0 || _rank % Padding != 0; _rank++)
        {
            Whole(_left, _rank).Clear();
            Whole(_right, _rank).Clear();
        }

        return true;
    }

    private static Span<T> Whole(in MatrixView<T> matrix, int column) =>
        matrix.Flat.Slice(column * matrix.Stride, matrix.Stride);

    private static double Largest(Span<T> whole)
    {
        Vector<T> largest = default;
        foreach (Vector<T> entries in MemoryMarshal.Cast<T, Vector<T>>(whole))
        {
            largest = Vector.MaxNative(largest, Vector.Abs(entries));
        }

        T result = T.Zero;
        for (int lane = 0; lane < Vector<T>.Count; lane++)
        {
            result = T.Max(result, largest[lane]);
        }

        return double.CreateTruncating(result);
    }

    private MatrixView<T> Since(in MatrixView<T> factor, int start) => factor.Block(0, start, n, _rank - start);

    /// <summary>Copies the largest column of each stretch to U's free columns. Returns the largest entry.</summary>
    private double ChooseCandidates(in MatrixView<T> remainder)
    {
        double overall = 0;
        for (int candidate = 0; candidate < Candidates; candidate++)
        {
            (int chosen, double largest) = (0, -1);
            for (int column = n * candidate / Candidates; column < n * (candidate + 1) / Candidates; column++)
            {
                double size = Largest(Whole(remainder, column));
                (chosen, largest) = size <= largest ? (chosen, largest) : (column, size);
            }

            overall = Math.Max(overall, largest);

            // There is room for candidates until the rank is too high to go on.
            if (_rank + candidate < _left.Columns)
            {
                Whole(remainder, chosen).CopyTo(Whole(_left, _rank + candidate));
            }
        }

        return overall;
    }

    private void Eliminate(in MatrixView<T> remainder, double weakest)
    {
        for (int start = _rank, end = start + Candidates; _rank < end; _rank++)
        {
            (int chosen, double largest) = (_rank, 0);
            for (int candidate = _rank; candidate < end; candidate++)
            {
                double size = Largest(Whole(_left, candidate));
                (chosen, largest) = size > largest ? (candidate, size) : (chosen, largest);
            }

            if (largest < weakest)
            {
                return;
            }

            // V's new column is free until the pivot's row is written there.
            Span<T> u = Whole(_left, _rank), v = Whole(_right, _rank), pivots = Whole(_left, chosen);
            int row = TensorPrimitives.IndexOfMaxMagnitude<T>(pivots);
            TensorPrimitives.Divide(pivots, pivots[row], v);
            u.CopyTo(pivots);
            v.CopyTo(u);
            for (int column = 0; column < n; column++)
            {
                v[column] = remainder[row, column];
            }

            for (int earlier = start; earlier < _rank; earlier++)
            {
                TensorPrimitives.MultiplyAdd(Whole(_right, earlier), -_left[row, earlier], v, v);
            }

            for (int candidate = _rank + 1; candidate < end; candidate++)
            {
                Span<T> other = Whole(_left, candidate);
                TensorPrimitives.MultiplyAdd(u, -other[row], other, other);
            }
        }
    }
}
