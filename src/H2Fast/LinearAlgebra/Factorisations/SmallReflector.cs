using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// I − τvvᵀ with v = (1, <paramref name="Second"/>, <paramref name="Third"/>) and τ = <paramref name="Scale"/>.
/// </summary>
internal readonly record struct SmallReflector(double Second, double Third, double Scale)
{
    /// <summary>
    /// The reflector that takes (x, y, z), whose squares must not overflow, to (<paramref name="image"/>, 0, 0).
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static SmallReflector Onto(double x, double y, double z, out double image)
    {
        double tail = (y * y) + (z * z);
        if (tail < Householder.NegligibleSquare)
        {
            image = x;
            return default;
        }

        image = -Math.CopySign(Math.Sqrt((x * x) + tail), x);
        double pivot = x - image;
        return new(y / pivot, z / pivot, -pivot / image);
    }

    /// <summary>Multiplies three rows from the left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe void ApplyToRows(in Matrix rows)
    {
        rows.RequireShape(3, rows.Columns);
        double second = Second, third = Third, scale = -Scale, secondScale = scale * second, thirdScale = scale * third;
        nint stride = rows.Stride;
        for (double* x = rows.Pointer, end = x + (rows.Columns * stride); x < end; x += stride)
        {
            double top = x[0], middle = x[1], bottom = x[2];
            double sum = double.MultiplyAddEstimate(bottom, third, double.MultiplyAddEstimate(middle, second, top));
            x[0] = double.MultiplyAddEstimate(sum, scale, top);
            x[1] = double.MultiplyAddEstimate(sum, secondScale, middle);
            x[2] = double.MultiplyAddEstimate(sum, thirdScale, bottom);
        }
    }
}
