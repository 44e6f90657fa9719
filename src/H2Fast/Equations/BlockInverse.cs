using System.Runtime.CompilerServices;

namespace H2Fast.Equations;

/// <summary>
/// Solves X − AXBᵀ = R for diagonal blocks A = aI + N and B = bI + P of a Schur form, where N² = −ω²I and P² = −ν²I:
/// X = Plain·R + Left·NR + Right·RPᵀ + Both·NRPᵀ. It is solvable when no product of their eigenvalues is 1.
/// </summary>
internal readonly record struct BlockInverse(double Plain, double Left, double Right, double Both)
{
    /// <summary>For when ω or ν is zero, and <paramref name="turn"/> is aν + bω.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static BlockInverse OfOnePair(double a, double b, double turn)
    {
        double gap = double.MultiplyAddEstimate(-a, b, 1), scale = 1 / ((gap * gap) + (turn * turn));
        return new(gap * scale, b * scale, a * scale, 0);
    }

    // The mean and difference of 1/(1 − λμ) and 1/(1 − λμ̄).
    // They are arranged so that nothing is divided by ω or ν, which may be tiny.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static BlockInverse OfTwoPairs(double a, double omega, double b, double nu)
    {
        double gap = double.MultiplyAddEstimate(-a, b, 1), product = omega * nu;
        double farReal = gap + product;
        double farImaginary = (b * omega) + (a * nu);
        double nearReal = gap - product;
        double nearImaginary = (b * omega) - (a * nu);
        double far = 1 / ((farReal * farReal) + (farImaginary * farImaginary));
        double near = 2 * far / ((nearReal * nearReal) + (nearImaginary * nearImaginary));
        return new(
            (nearReal * product * near) + (gap * far),
            (nearImaginary * nu * near) + (b * far),
            (a * far) - (nearImaginary * omega * near),
            (nearReal * near) - far);
    }
}
