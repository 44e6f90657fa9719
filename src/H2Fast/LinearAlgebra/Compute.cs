using System.Numerics;
using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>What every kernel runs with: a back end, a vector width, threads, scratch memory and perhaps a profiler.</summary>
internal sealed class Compute : IDisposable
{
    // Below about 15 µs of work for each thread, handing it over and moving the data costs more than it saves.
    private const double FlopsPerThread = 1.5e6;

    private Compute[] _workers = [];
    private ThreadTeam? _team;

    public Compute(Backend backend, VectorWidth width = VectorWidth.Auto, int threads = 1, bool profile = false)
    {
        Backend = backend;
        Width = width == VectorWidth.Auto ? Backend.WidestVectors : width;
        Threads = threads == 0 ? Environment.ProcessorCount : threads;
        Profiler = profile ? new Profiler() : null;
    }

    public Backend Backend { get; }

    /// <summary>Never <see cref="VectorWidth.Auto"/>.</summary>
    public VectorWidth Width { get; }

    public int Threads { get; }

    /// <summary>For temporaries only: take from it inside <see cref="Workspace.Enter"/>.</summary>
    public Workspace Scratch { get; } = new();

    public Profiler? Profiler { get; }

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
    public void Multiply<T>(in MatrixView<T> c, in MatrixView<T> a, in MatrixView<T> b, Product product = Product.Plain, double alpha = 1, double beta = 0)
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
        else if (c.Rows > 0)
        {
            MultiplyHere(c, a, b, product, T.CreateTruncating(alpha), T.CreateTruncating(beta));
        }

        timing.Dispose();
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

    // Workers are always managed: a native library's threads must not be nested inside ours.
    private ThreadTeam StartTeam()
    {
        _workers = [.. Enumerable.Range(0, Threads).Select(_ => new Compute(Backend.Managed, Width))];
        return _team = new ThreadTeam(_workers);
    }
}
