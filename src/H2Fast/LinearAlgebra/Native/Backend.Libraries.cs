using H2Fast.LinearAlgebra;

namespace H2Fast;

// The half of the public Backend that finds and holds a native library.
public sealed partial class Backend
{
    private readonly Lapack? _chosen;

    private Backend(Lapack chosen) => _chosen = chosen;

    /// <summary>"auto", "managed", or the library's own description.</summary>
    public string Name => _chosen?.Description ?? (this == Auto ? "auto" : "managed");

    /// <summary>The library asked for or, for <see cref="Auto"/>, the best one installed, which this loads.</summary>
    internal Lapack? Library => this == Auto ? LapackLoader.Preferred : _chosen;

    /// <summary>Intel MKL.</summary>
    /// <exception cref="DllNotFoundException">The message gives each path tried and why it failed.</exception>
    public static Backend Mkl() => new(LapackLoader.Require(LibraryCandidates.Mkl()));

    /// <summary>OpenBLAS.</summary>
    /// <exception cref="DllNotFoundException">The message gives each path tried and why it failed.</exception>
    public static Backend OpenBlas() => new(LapackLoader.Require(LibraryCandidates.OpenBlas()));

    /// <summary>Any BLAS or LAPACK library with 32-bit integers. The routines that it lacks stay managed.</summary>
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
        _chosen is not null ? Crossovers.Forced(operation)
        : this == Auto ? Crossovers.Automatic(operation, width)
        : Crossovers.Never;
}
