namespace H2Fast.LinearAlgebra;

/// <summary>Counts the native memory of a group of workspaces.</summary>
internal sealed class MemoryLedger
{
    private readonly Lock _gate = new();
    private long _held;

    /// <summary>The most bytes held at once.</summary>
    public long Peak { get; private set; }

    /// <summary>How often the system's allocator has been called.</summary>
    public int Allocations { get; private set; }

    /// <summary>The bytes that the garbage collector has been told of; null if it is not being told.</summary>
    public long? Reported { get; private set; }

    /// <summary>
    /// From now on, keeps the garbage collector informed. That is for an owner that callers hold: it is a tiny object,
    /// so a forgotten one would hardly ever be collected. For memory freed within one call it only forces collections.
    /// </summary>
    public void ReportToCollector()
    {
        Reported = 0;
        Add(0);
    }

    public void Add(long bytes)
    {
        lock (_gate)
        {
            _held += bytes;
            Peak = Math.Max(Peak, _held);
            Allocations += bytes > 0 ? 1 : 0;
            if (_held > Reported)
            {
                GC.AddMemoryPressure(_held - Reported.Value);
            }
            else if (_held < Reported)
            {
                GC.RemoveMemoryPressure(Reported.Value - _held);
            }

            Reported = Reported is null ? null : _held;
        }
    }

    public void Remove(long bytes) => Add(-bytes);
}
