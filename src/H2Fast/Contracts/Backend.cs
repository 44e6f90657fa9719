using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace H2Fast;

/// <summary>One library that the loader tried.</summary>
/// <param name="Family">"MKL", "OpenBLAS", "LAPACK", or "path" for a file named by the caller.</param>
/// <param name="Path">The name or path handed to the system's loader.</param>
/// <param name="Failure">Why it cannot be used; null if it can.</param>
public sealed record LibraryAttempt(string Family, string Path, string? Failure);

/// <summary>The source of GEMM, Cholesky, Schur and symmetric eigen kernels.</summary>
public sealed partial class Backend
{
    private Backend()
    {
    }

    /// <summary>
    /// Managed or native for each operation and size, preferring MKL, then OpenBLAS. It loads a library only when one
    /// would help.
    /// </summary>
    public static Backend Auto { get; } = new();

    /// <summary>The managed SIMD kernels alone.</summary>
    public static Backend Managed { get; } = new();

    /// <summary>The width that <see cref="VectorWidth.Auto"/> gives on this processor.</summary>
    /// <remarks>.NET prefers 256 bits on Skylake, whose clock slows at 512. Our GEMM is still faster there.</remarks>
    public static VectorWidth WidestVectors =>
        Vector512.IsHardwareAccelerated || Avx512F.IsSupported ? VectorWidth.Bits512
        : Vector256.IsHardwareAccelerated ? VectorWidth.Bits256
        : VectorWidth.Bits128;
}
