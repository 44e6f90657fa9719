using System.Numerics;
using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>What every kernel runs with: a back end, a vector width, threads, scratch memory and perhaps a profiler.</summary>
internal sealed class Compute : IDisposable
{
    // Below about 20 µs of work for each thread, handing it over and moving the data costs more than it saves.
    private const double FlopsPerThread = 2e6;

    private readonly int _smallestNativeProduct;
    private readonly Compute? _owner;
    private Compute[] _workers = [];
    private ThreadTeam? _team;

    public Compute(Backend backend, VectorWidth width = VectorWidth.Auto, int threads = 1, bool profile = false)
    {
        Backend = backend;
        Width = width == VectorWidth.Auto ? Backend.WidestVectors : width;
        Threads = threads == 0 ? Environment.ProcessorCount : threads;
        Scratch = new();
        Profiler = profile ? new Profiler() : null;
        _smallestNativeProduct = backend.SmallestNative(Operation.Gemm, Width);
    }

    private Compute(Compute owner)
    {
        (Backend, Width, Threads, Scratch) = (owner.Backend, owner.Width, owner.Threads, owner.Scratch);
        (_smallestNativeProduct, _owner) = (owner._smallestNativeProduct, owner);
    }

    public Backend Backend { get; }

    /// <summary>Never <see cref="VectorWidth.Auto"/>.</summary>
    public VectorWidth Width { get; }

    public int Threads { get; }

    /// <summary>For temporaries only: take from it inside <see cref="Workspace.Enter"/>.</summary>
    public Workspace Scratch { get; }

    public Profiler? Profiler { get; }

    /// <summary>The same threads and scratch memory without the profiler, for a kernel whose inner products count as its own work.</summary>
    public Compute Unprofiled => Profiler is null ? this : field ??= new Compute(this);

    /// <summary>The managed vector and matrix-vector kernels of this width.</summary>
    public VectorKernels Vectors => field ??= VectorKernels.For(Width);

    /// <summary>The library that serves an operation of this size, loaded on first use; null for the managed kernel.</summary>
    public Lapack? NativeFor(Operation operation, int size) => size >= Backend.SmallestNative(operation, Width) ? Backend.Library : null;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Profiler.Scope Time(Kernel kernel, double flops = 0) => new(Profiler, kernel, flops);

    /// <summary>How many threads work of this size deserves, counted in GEMM-speed operations.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int PartsFor(double flops) => flops < 2 * FlopsPerThread ? 1 : (int)Math.Min(Threads, flops / FlopsPerThread);

    /// <summary>Runs every part of a job and waits. A single part runs here, with this context as its worker.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Parallel<TJob>(ref TJob job, int parts)
        where TJob : IParallelJob, allows ref struct
    {
        if (parts <= 1)
        {
            job.Run(this, 0, 1);
        }
        else
        {
            (_team ?? StartTeam()).Run(ref job, Math.Min(parts, Threads));
        }
    }

    /// <summary>C = α·op(A)·op(B) + βC, in doubles or floats. C may not overlap A or B.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Multiply<T>(in MatrixView<T> c, in MatrixView<T> a, in MatrixView<T> b, Product product = Product.Plain, double alpha = 1, double beta = 0)
        where T : unmanaged, INumberBase<T>
    {
        if (typeof(T) == typeof(double) && c.StartsOneLineColumns && product is Product.Plain or Product.TransposeB && c.Rows <= (int)Width / 64)
        {
            MultiplyTiny(in AsDoubles(in c), in AsDoubles(in a), in AsDoubles(in b), product == Product.TransposeB, alpha, beta);
        }
        else
        {
            MultiplyAny(c, a, b, product, alpha, beta);
        }
    }

    /// <summary>Overwrites A's lower triangle with L, where A = LLᵀ; the rest becomes unspecified. False if A is not positive definite.</summary>
    public bool Cholesky(Matrix a)
    {
        int n = a.Rows;
        a.RequireShape(n, n);
        using Profiler.Scope timing = Time(Kernel.Cholesky, n / 3.0 * n * n);
        return NativeFor(Operation.Cholesky, n) is Lapack library ? library.Cholesky(a) : LinearAlgebra.Cholesky.Factor(Unprofiled, a);
    }

    /// <summary>
    /// Overwrites A with its real Schur form T, where A = UTUᵀ. Each 2×2 block of T has equal diagonal entries, and
    /// off-diagonal ones of opposite signs. False if A is not finite or the iteration reaches its cap.
    /// </summary>
    public bool Schur(Matrix a, Matrix u)
    {
        int n = a.Rows;
        a.RequireShape(n, n);
        u.RequireShape(n, n);
        using Profiler.Scope timing = Time(Kernel.Schur, RealSchur.Flops(n));
        double largest = Vectors.LargestMagnitude(a);
        return double.IsFinite(largest)
            && (NativeFor(Operation.Schur, n) is Lapack library ? library.Schur(a, u, Scratch) : RealSchur.Factor(Unprofiled, a, u, largest));
    }

    /// <summary>
    /// Overwrites the symmetric A, of which the lower triangle is read, with its eigenvectors, and gives the eigenvalues
    /// in ascending order. False if A is not finite or the iteration reaches its cap.
    /// </summary>
    public bool SymmetricEigen(Matrix a, Span<double> values)
    {
        int n = values.Length;
        a.RequireShape(n, n);
        using Profiler.Scope timing = Time(Kernel.SymmetricEigen, 4.0 * n * n * n);
        return double.IsFinite(Vectors.LargestInLowerTriangle(a))
            && (NativeFor(Operation.SymmetricEigen, n) is Lapack library ? library.SymmetricEigen(a, values, Scratch) : LinearAlgebra.SymmetricEigen.Factor(Unprofiled, a, values));
    }

    /// <summary>Reduces the finite symmetric A to QᵀAQ. Its lower triangle is read, and keeps Q as <see cref="Householder"/> describes.</summary>
    public void Tridiagonalise(Matrix a, Tridiagonal result)
    {
        int n = result.Diagonal.Length;
        a.RequireShape(n, n);
        using Profiler.Scope timing = Time(Kernel.SymmetricEigen, 4.0 / 3 * n * n * n);
        if (NativeFor(Operation.Tridiagonalise, n) is Lapack library)
        {
            library.Tridiagonalise(a, result, Scratch);
        }
        else
        {
            Tridiagonalisation.Reduce(Unprofiled, a, result);
        }
    }

    public void Dispose()
    {
        _team?.Dispose();
        Scratch.Dispose();
        foreach (Compute worker in _workers)
        {
            worker.Dispose();
        }
    }

    private static ref readonly Matrix AsDoubles<T>(ref readonly MatrixView<T> matrix)
        where T : unmanaged => ref Unsafe.As<MatrixView<T>, Matrix>(ref Unsafe.AsRef(in matrix));

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void MultiplyTiny(in Matrix c, in Matrix a, in Matrix b, bool transposeB, double alpha, double beta)
    {
        a.RequireShape(c.Rows, transposeB ? b.Columns : b.Rows);
        c.RequireShape(a.Rows, transposeB ? b.Rows : b.Columns);
        Profiler.Scope timing = Profiler is null ? default : Time(Kernel.Gemm, 2.0 * c.Rows * c.Columns * a.Columns);
        if (c.Rows > 4)
        {
            TinyGemm<Lanes512<double>>.Run(c, a, b, transposeB, alpha, beta);
        }
        else if (Width > VectorWidth.Bits128)
        {
            TinyGemm<Lanes256<double>>.Run(c, a, b, transposeB, alpha, beta);
        }
        else
        {
            TinyGemm<Lanes128<double>>.Run(c, a, b, transposeB, alpha, beta);
        }

        timing.Dispose();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void MultiplyAny<T>(in MatrixView<T> c, in MatrixView<T> a, in MatrixView<T> b, Product product, double alpha, double beta)
        where T : unmanaged, INumberBase<T>
    {
        bool transposeA = (product & Product.TransposeA) != 0, transposeB = (product & Product.TransposeB) != 0;
        int depth = transposeA ? a.Rows : a.Columns;
        c.RequireShape(transposeA ? a.Columns : a.Rows, transposeB ? b.Rows : b.Columns);
        b.RequireShape(transposeB ? c.Columns : depth, transposeB ? depth : c.Columns);
        double flops = ((product & Product.Lower) != 0 ? 1.0 : 2.0) * c.Rows * c.Columns * depth;
        Profiler.Scope timing = Time(typeof(T) == typeof(double) ? Kernel.Gemm : Kernel.SingleGemm, flops);
        int parts = PartsFor(flops * Unsafe.SizeOf<T>() / sizeof(double));
        if (parts > 1)
        {
            GemmJob<T> job = new(c, a, b, product, alpha, beta);
            Parallel(ref job, parts);
        }
        else if (c.Rows >= _smallestNativeProduct && Math.Min(c.Columns, depth) >= _smallestNativeProduct && Backend.Library is Lapack library)
        {
            library.Multiply(c, a, b, product, T.CreateTruncating(alpha), T.CreateTruncating(beta));
        }
        else if (c.Rows > 0)
        {
            MultiplyHere(c, a, b, product, T.CreateTruncating(alpha), T.CreateTruncating(beta));
        }

        timing.Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MultiplyHere<T>(in MatrixView<T> c, in MatrixView<T> a, in MatrixView<T> b, Product product, T alpha, T beta)
        where T : unmanaged, INumberBase<T>
    {
        if (Width == VectorWidth.Bits512)
        {
            Gemm<Lanes512<T>, T>.Run(c, a, b, product, alpha, beta, Scratch);
        }
        else if (Width == VectorWidth.Bits256)
        {
            Gemm<Lanes256<T>, T>.Run(c, a, b, product, alpha, beta, Scratch);
        }
        else
        {
            Gemm<Lanes128<T>, T>.Run(c, a, b, product, alpha, beta, Scratch);
        }
    }

    // A native library is held to one thread in each call, so workers may use it without nesting its threads in ours.
    private ThreadTeam StartTeam()
    {
        if (_owner is not null)
        {
            return _owner._team ?? _owner.StartTeam();
        }

        _workers = [.. Enumerable.Range(0, Threads).Select(_ => new Compute(Backend, Width))];
        return _team = new ThreadTeam(_workers);
    }
}
