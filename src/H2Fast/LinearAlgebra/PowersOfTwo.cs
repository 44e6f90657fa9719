namespace H2Fast.LinearAlgebra;

/// <summary>Scales that change a number's unit without rounding it.</summary>
internal static class PowersOfTwo
{
    /// <summary>
    /// The greatest that is not above a positive value, and never so small that its reciprocal overflows.
    /// </summary>
    public static double Below(double value)
    {
        const long ExponentBits = 0x7FF0_0000_0000_0000;
        long bits = BitConverter.DoubleToInt64Bits(double.MaxNative(value, 1e-300));
        return BitConverter.Int64BitsToDouble(bits & ExponentBits);
    }
}
