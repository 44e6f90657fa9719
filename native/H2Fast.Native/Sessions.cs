using System.Collections.Concurrent;

namespace H2Fast.Native;

/// <summary>The live solvers. A handle is a number that is never reused, so a stale one is found missing, never followed.</summary>
internal static class Sessions
{
    private static readonly ConcurrentDictionary<ulong, Session> Live = new();
    private static ulong _latest;

    public static ulong NewHandle() => Interlocked.Increment(ref _latest);

    public static ulong Add(Session session)
    {
        ulong handle = NewHandle();
        Live[handle] = session;
        return handle;
    }

    public static Session Find(ulong handle) => Live.TryGetValue(handle, out Session? session)
        ? session
        : throw new CallException(Code.InvalidHandle, $"Solver {handle} was never created, or has been destroyed.");

    public static void Remove(ulong handle) => Live.TryRemove(handle, out _);

    /// <summary>Runs one call with the solver to itself. Arguments are passed, not captured, so that nothing is allocated.</summary>
    public static Code Call<TArguments>(ulong handle, TArguments arguments, Action<Session, TArguments> call)
    {
        try
        {
            Session session = Find(handle);
            session.Enter();
            try
            {
                // Another thread may have destroyed it between the look-up and the entry.
                call(Find(handle), arguments);
            }
            finally
            {
                session.Leave();
            }

            return Code.Ok;
        }
        catch (Exception error)
        {
            return Errors.Record(error);
        }
    }
}
