namespace H2Fast;

/// <summary>The SIMD width of the managed kernels. A width that the processor lacks is emulated, slowly.</summary>
public enum VectorWidth
{
    /// <summary>The widest that the processor accelerates.</summary>
    Auto = 0,

    /// <summary>Two doubles: SSE2 or NEON.</summary>
    Bits128 = 128,

    /// <summary>Four doubles: AVX2.</summary>
    Bits256 = 256,

    /// <summary>Eight doubles: AVX-512.</summary>
    Bits512 = 512,
}
