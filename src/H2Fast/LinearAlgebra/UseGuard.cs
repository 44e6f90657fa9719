namespace H2Fast.LinearAlgebra;

/// <summary>
/// Turns use after disposal, or by two calls at once, into an exception before any native memory is touched.
/// </summary>
internal sealed class UseGuard(string owner)
{
    private const int Idle = 0, Busy = 1, Closed = 2;

    private int _state;

    /// <param name="keepAlive">The owner of the native memory, which must not be finalised during the call.</param>
    public Use Enter(object keepAlive)
    {
        int state = Interlocked.CompareExchange(ref _state, Busy, Idle);
        return state == Idle
            ? new Use(this, keepAlive)
            : throw (state == Closed ? new ObjectDisposedException(owner) : InUse());
    }

    /// <summary>True the first time only.</summary>
    public bool Close()
    {
        int state = Interlocked.CompareExchange(ref _state, Closed, Idle);
        return state == Busy ? throw InUse() : state == Idle;
    }

    private InvalidOperationException InUse() =>
        new($"This {owner} is in use by another call. Give each thread its own.");

    public readonly ref struct Use(UseGuard guard, object keepAlive) : IDisposable
    {
        public void Dispose()
        {
            Volatile.Write(ref guard._state, Idle);
            GC.KeepAlive(keepAlive);
        }
    }
}
