using System.Runtime.Intrinsics;
using H2Fast.LinearAlgebra;

namespace H2Fast;

/// <summary>One library that the loader tried.</summary>
/// <param name="Family">"MKL", "OpenBLAS", "LAPACK", or "path" for a file named by the caller.</param>
/// <param name="Path">The name or path handed to the system's loader.</param>
/// <param name="Failure">Why it cannot be used; null if it can.</param>
public sealed record LibraryAttempt(string Family, string Path, string? Failure);

/// <summary>The source of GEMM, Cholesky, Schur and symmetric eigen kernels.</summary>
public sealed class Backend
{
    private readonly Lapack? _chosen;

    private Backend(Lapack? chosen = null) => _chosen = chosen;

    /// <summary>Managed or native for each operation and size, preferring MKL, then OpenBLAS. It loads a library only when one would help.</summary>
    public static Backend Auto { get; } = new();

    /// <summary>The managed SIMD kernels alone.</summary>
    public static Backend Managed { get; } = new();

    /// <summary>The width that <see cref="VectorWidth.Auto"/> gives on this processor.</summary>
    public static VectorWidth WidestVectors =>
        Vector512.IsHardwareAccelerated ? VectorWidth.Bits512 : Vector256.IsHardwareAccelerated ? VectorWidth.Bits256 : VectorWidth.Bits128;

    /// <summary>"auto", "managed", or the library's own description.</summary>
    public string Name => _chosen?.Description ?? (this == Auto ? "auto" : "managed");

    /// <summary>The library that was asked for or, for <see cref="Auto"/>, the best one installed, which this loads.</summary>
    internal Lapack? Library => this == Auto ? LapackLoader.Preferred : _chosen;

    /// <summary>Intel MKL.</summary>
    /// <exception cref="DllNotFoundException">The message gives each path tried and why it failed.</exception>
    public static Backend Mkl() => new(LapackLoader.Require(LibraryCandidates.Mkl()));

    /// <summary>OpenBLAS.</summary>
    /// <exception cref="DllNotFoundException">The message gives each path tried and why it failed.</exception>
    public static Backend OpenBlas() => new(LapackLoader.Require(LibraryCandidates.OpenBlas()));

    /// <summary>Any LAPACK library with 32-bit integers.</summary>
    /// <exception cref="DllNotFoundException">The message says why the file cannot be used.</exception>
    public static Backend Load(string path)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        return new(LapackLoader.Require(new("path", [File.Exists(path) ? Path.GetFullPath(path) : path])));
    }

    /// <summary>Looks for MKL, OpenBLAS and the system's LAPACK, and lists every attempt in order.</summary>
    public static IReadOnlyList<LibraryAttempt> Probe() => LapackLoader.Probe();

    /// <summary>The size from which an operation goes to <see cref="Library"/>.</summary>
    internal int SmallestNative(Operation operation, VectorWidth width) =>
        _chosen is not null ? Crossovers.Forced(operation) : this == Auto ? Crossovers.Automatic(operation, width) : Crossovers.Never;
}
