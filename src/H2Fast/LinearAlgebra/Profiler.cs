using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>The kernels that a profile tells apart.</summary>
internal enum Kernel
{
    Other,
    Gemm,
    SingleGemm,
    SparseProduct,
    Cholesky,
    Lu,
    Schur,
    SymmetricEigen,
    TriangularStein,
    BatchedStein,
    DenseHessian,
    Doubling,
    PairedDoubling,
    Refinement,
    LoadPlant,
    Faces,
    LeakGraph,
    Centring,
    Stabilising,
    Cost,
    HessianProduct,
    BlockFactor,
    BlockSolve,
    ConjugateGradient,
    Subspace,
    Barrier,
    LineSearch,
    Ordering,
    SparseLu,
    ShiftSchedule,
    Sweeps,
    Pricing,
    FrequencyResponse,
    ResponseModel,
}

/// <summary>Charges each moment of the solving thread's time to the innermost kernel that is running.</summary>
internal sealed class Profiler
{
    private readonly (long Calls, long Ticks, double Flops)[] _totals =
        new (long, long, double)[Enum.GetValues<Kernel>().Length];
    private Kernel? _running;
    private long _since;

    /// <summary>The totals so far, the largest first. They start again from zero.</summary>
    public KernelTime[] Take()
    {
        KernelTime[] times = [.. _totals
            .Select((total, kernel) => new KernelTime(
                NameOf((Kernel)kernel), total.Calls, (double)total.Ticks / Stopwatch.Frequency, total.Flops))
            .Where(time => time.Calls > 0)
            .OrderByDescending(time => time.Seconds)];
        Array.Clear(_totals);
        return times;
    }

    private static string NameOf(Kernel kernel) =>
        string.Concat(kernel.ToString().Select((letter, index) =>
            (index > 0 && char.IsUpper(letter) ? "-" : "") + char.ToLowerInvariant(letter)));

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Kernel? Begin(Kernel kernel, double flops)
    {
        _totals[(int)kernel].Calls++;
        _totals[(int)kernel].Flops += flops;
        return SwitchTo(kernel);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Kernel? SwitchTo(Kernel? next)
    {
        long now = Stopwatch.GetTimestamp();
        Kernel? previous = _running;
        if (previous is Kernel kernel)
        {
            _totals[(int)kernel].Ticks += now - _since;
        }

        (_running, _since) = (next, now);
        return previous;
    }

    /// <summary>One call of a kernel. With no profiler it is a null check.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ref struct Scope(Profiler? profiler, Kernel kernel, double flops) : IDisposable
    {
        private readonly Kernel? _caller = profiler?.Begin(kernel, flops);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Dispose() => profiler?.SwitchTo(_caller);
    }
}
