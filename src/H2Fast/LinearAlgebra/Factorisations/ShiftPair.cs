using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// The two shifts of one bulge: First + i·Imaginary and Second − i·Imaginary, which are both real or else conjugate.
/// </summary>
internal readonly record struct ShiftPair(double First, double Second, double Imaginary)
{
    /// <summary>
    /// The eigenvalues of the 2×2 block that ends at <paramref name="last"/>;
    /// if they are real, the one nearer its last entry, twice.
    /// </summary>
    public static ShiftPair Trailing(in Matrix h, int last)
    {
        double corner = h[last, last];
        double gap = (h[last - 1, last - 1] - corner) / 2;
        double product = h[last - 1, last] * h[last, last - 1];
        double discriminant = (gap * gap) + product, root = Math.Sqrt(Math.Abs(discriminant));
        double real = discriminant <= 0 ? corner + gap : corner - (product / (gap + Math.CopySign(root, gap)));
        return new(real, real, discriminant < 0 ? root : 0);
    }

    /// <summary>
    /// Shifts unrelated to the eigenvalues, to break the symmetry that stalls the iteration on a cyclic permutation.
    /// </summary>
    public static ShiftPair Exceptional(in Matrix h, int last)
    {
        double size = Math.Abs(h[last, last - 1]) + Math.Abs(h[last - 1, last - 2]);
        double real = h[last, last] + (0.75 * size);
        return new(real, real, 0.66 * size);
    }

    /// <summary>
    /// The usual shifts, moved just enough to favour one of two close eigenvalues that they lie exactly between.
    /// </summary>
    public static ShiftPair Nudged(in Matrix h, int last)
    {
        ShiftPair usual = Trailing(h, last);
        double nudge = Math.Min(Math.Abs(h[last - 1, last - 2]), Math.Abs(h[last, last - 1]));
        return new(usual.First + (0.3 * nudge), usual.Second + (0.3 * nudge), usual.Imaginary + (0.4 * nudge));
    }

    /// <summary>
    /// The reflector that starts a bulge at <paramref name="first"/>, from the first column of (H − σ₁I)(H − σ₂I).
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SmallReflector Start(in Matrix h, int first)
    {
        double corner = h[first, first], below = h[first + 1, first];
        double size = Math.Abs(corner - Second) + Math.Abs(Imaginary) + Math.Abs(below);
        if (size < Householder.NegligibleSquare)
        {
            return default;
        }

        below /= size;
        double x = (below * h[first, first + 1])
            + ((corner - First) * ((corner - Second) / size))
            + (Imaginary * (Imaginary / size));
        double y = below * (corner - First + (h[first + 1, first + 1] - Second));
        return SmallReflector.Onto(x, y, below * h[first + 2, first + 1], out _);
    }
}
