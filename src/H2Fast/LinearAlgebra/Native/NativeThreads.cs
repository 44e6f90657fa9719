using System.Collections.Concurrent;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// Holds a native library to one thread while we are inside it, and then restores the host program's setting. Our own
/// threads split the large products, so the two kinds never nest, results do not depend on the library's settings, and
/// OpenBLAS's threaded routines, which can overflow a small stack, never run.
/// </summary>
internal sealed unsafe class NativeThreads
{
    // OpenBLAS's count is process-wide, so every library that leads to the same copy of it must share one of these.
    private static readonly ConcurrentDictionary<nint, NativeThreads> BySetter = new();

    // A monitor, since a contended Lock allocates.
    private readonly object _gate = new();
    private readonly delegate* unmanaged<int, int> _setLocalCount;
    private readonly delegate* unmanaged<int, void> _setSharedCount;
    private readonly delegate* unmanaged<int> _getSharedCount;
    private readonly delegate* unmanaged<int, void> _setForThread;
    private readonly delegate* unmanaged<int> _getForThread;
    private readonly bool _isExclusive;
    private int _callers;
    private int _hostCount;

    private NativeThreads(nint library)
    {
        _setLocalCount = (delegate* unmanaged<int, int>)LapackLoader.Export(library, "MKL_Set_Num_Threads_Local");
        _setSharedCount = (delegate* unmanaged<int, void>)LapackLoader.Export(library, "openblas_set_num_threads");
        _getSharedCount = (delegate* unmanaged<int>)LapackLoader.Export(library, "openblas_get_num_threads");

        // A serial build (0) may lack locks, and an OpenMP one (2) takes its count from the calling thread.
        // Both get one caller at a time.
        var threading = (delegate* unmanaged<int>)LapackLoader.Export(library, "openblas_get_parallel");
        _isExclusive = threading != null && threading() != 1;

        // OpenMP builds ignore OpenBLAS's own count. Accelerate, from macOS 15, takes 1 for single-threaded.
        bool isOpenMp = threading != null && threading() == 2;
        (string set, string get) =
            isOpenMp ? ("omp_set_num_threads", "omp_get_max_threads") : ("BLASSetThreading", "BLASGetThreading");
        _getForThread = (delegate* unmanaged<int>)LapackLoader.Export(library, get);
        _setForThread =
            _getForThread == null ? null : (delegate* unmanaged<int, void>)LapackLoader.Export(library, set);
    }

    /// <summary>Whether the library is MKL or OpenBLAS, or is built on one of them.</summary>
    public bool IsKnown => _setLocalCount != null || HasSharedCount;

    private bool HasSharedCount => _setSharedCount != null && _getSharedCount != null;

    public static NativeThreads Of(nint library)
    {
        NativeThreads threads = new(library);
        return threads.HasSharedCount ? BySetter.GetOrAdd((nint)threads._setSharedCount, threads) : threads;
    }

    public Scope HoldToOne()
    {
        // This is read first and restored last, since setting OpenBLAS's count may change it.
        int localCount = _setForThread != null ? _getForThread() : _setLocalCount != null ? _setLocalCount(1) : 0;
        if (HasSharedCount)
        {
            HoldShared();
        }

        if (_setForThread != null)
        {
            _setForThread(1);
        }

        return new(this, localCount);
    }

    private void HoldShared()
    {
        Monitor.Enter(_gate);
        if (_callers++ == 0 && (_hostCount = _getSharedCount()) != 1)
        {
            _setSharedCount(1);
        }

        if (!_isExclusive)
        {
            Monitor.Exit(_gate);
        }
    }

    private void ReleaseShared()
    {
        if (!_isExclusive)
        {
            Monitor.Enter(_gate);
        }

        if (--_callers == 0 && _hostCount != 1)
        {
            _setSharedCount(_hostCount);
        }

        Monitor.Exit(_gate);
    }

    private void Release(int localCount)
    {
        if (HasSharedCount)
        {
            ReleaseShared();
        }

        if (_setForThread != null)
        {
            _setForThread(localCount);
        }
        else if (_setLocalCount != null)
        {
            _setLocalCount(localCount);
        }
    }

    public readonly ref struct Scope(NativeThreads owner, int localCount) : IDisposable
    {
        public void Dispose() => owner.Release(localCount);
    }
}
