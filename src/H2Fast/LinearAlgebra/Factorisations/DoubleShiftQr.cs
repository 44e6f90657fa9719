using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// Francis's QR iteration, which takes a Hessenberg H to real Schur form and multiplies U by the same transformations.
/// </summary>
/// <param name="vectors">The kernels.</param>
/// <param name="h">H, with zeros below its subdiagonal.</param>
/// <param name="u">U.</param>
/// <param name="negligible">A subdiagonal entry that always counts as zero.</param>
internal readonly struct DoubleShiftQr(VectorKernels vectors, Matrix h, Matrix u, double negligible)
{
    private const int MostSweepsPerEigenvalue = 300, SweepsBetweenExceptionalShifts = 10;

    /// <summary>False at the iteration cap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Run()
    {
        for (int last = h.Rows - 1, sweeps = 0; last > 0;)
        {
            int first = Split(last);
            if (first >= last - 1)
            {
                if (first < last)
                {
                    Standardise(first);
                }

                (last, sweeps) = (first - 1, 0);
            }
            else if (++sweeps > MostSweepsPerEigenvalue)
            {
                return false;
            }
            else
            {
                ShiftPair shifts = sweeps % SweepsBetweenExceptionalShifts != 0 ? ShiftPair.Trailing(h, last)
                    : sweeps / SweepsBetweenExceptionalShifts % 2 == 1 ? ShiftPair.Exceptional(h, last)
                    : ShiftPair.Nudged(h, last);
                for (int index = first; index < last; index++)
                {
                    Chase(index, first, last, shifts);
                }
            }
        }

        return true;
    }

    /// <summary>
    /// Zeroes the lowest negligible subdiagonal entry,
    /// and returns where the unreduced block that ends at <paramref name="last"/> starts.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Split(int last)
    {
        for (int row = last; row > 0; row--)
        {
            double neighbours = Math.Abs(h[row, row]) + Math.Abs(h[row - 1, row - 1]);
            if (Math.Abs(h[row, row - 1]) <= negligible + (RealSchur.Epsilon * neighbours))
            {
                h[row, row - 1] = 0;
                return row;
            }
        }

        return 0;
    }

    /// <summary>
    /// Makes a 2×2 diagonal block triangular if its eigenvalues are real,
    /// and otherwise makes its diagonal entries equal.
    /// </summary>
    private void Standardise(int first)
    {
        ref double a = ref h[first, first];
        ref double b = ref h[first, first + 1];
        ref double c = ref h[first + 1, first];
        ref double d = ref h[first + 1, first + 1];
        if (Discriminant(a, b, c, d) < 0 && a != d)
        {
            double sum = b + c;
            double radius = double.Hypot(sum, a - d);
            double cosine = Math.Sqrt((1 + (Math.Abs(sum) / radius)) / 2);
            Rotate(first, new(cosine, (d - a) / (2 * radius * cosine) * Math.CopySign(1, sum)));
            a = d = (a + d) / 2;
        }

        // Rounding in that rotation can turn a nearly double eigenvalue into two real ones.
        if (c != 0 && Discriminant(a, b, c, d) is double discriminant and >= 0)
        {
            double gap = (a - d) / 2;
            double offset = gap + Math.CopySign(Math.Sqrt(discriminant), gap);
            double radius = double.Hypot(offset, c);
            (double upper, double lower, double corner) = (d + offset, offset == 0 ? d : d - (b / offset * c), b - c);
            Rotate(first, new(offset / radius, c / radius));
            (a, b, c, d) = (upper, corner, 0, lower);
        }
    }

    /// <summary>
    /// Starts a bulge at row <paramref name="first"/>, or moves it down to <paramref name="index"/>, or pushes it off
    /// the block that ends at <paramref name="last"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Chase(int index, int first, int last, in ShiftPair shifts)
    {
        SmallReflector reflector;
        if (index == first)
        {
            reflector = shifts.Start(h, first);
        }
        else if (index < last - 1)
        {
            Span<double> bulge = h.Column(index - 1).Slice(index, 3);
            reflector = SmallReflector.Onto(bulge[0], bulge[1], bulge[2], out bulge[0]);
            bulge[1] = bulge[2] = 0;
        }
        else
        {
            RemoveBulge(last);
            return;
        }

        reflector.ApplyToRows(h.Block(index, index, 3, h.Columns - index));
        vectors.Reflect(h.Block(0, index, Math.Min(index + 3, last) + 1, 3), reflector);
        vectors.Reflect(u.Block(0, index, u.Rows, 3), reflector);
    }

    private static double Discriminant(double a, double b, double c, double d) => ((a - d) * (a - d) / 4) + (b * c);

    private void RemoveBulge(int last)
    {
        double x = h[last - 1, last - 2], y = h[last, last - 2], radius = Math.Sqrt((x * x) + (y * y));
        h[last, last - 2] = 0;
        if (y * y >= Householder.NegligibleSquare)
        {
            h[last - 1, last - 2] = radius;
            Rotate(last - 1, new(x / radius, y / radius));
        }
    }

    /// <summary>Rotates two rows and columns, which are zero to the left of and below their diagonal block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Rotate(int first, Rotation rotation)
    {
        for (int column = first; column < h.Columns; column++)
        {
            rotation.Apply(ref h[first, column], ref h[first + 1, column]);
        }

        vectors.Rotate(h.Block(0, first, first + 2, 2), new(in rotation));
        vectors.Rotate(u.Block(0, first, u.Rows, 2), new(in rotation));
    }
}
