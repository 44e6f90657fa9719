using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>A kernel gave up at an enforced <see cref="Deadline"/>. Its output is unspecified.</summary>
internal sealed class WorkAbandonedException() : Exception("The work was abandoned at its deadline.");

/// <summary>
/// The clock, time limit and cancellation of one piece of work. Loops ask <see cref="HasPassed"/> between their steps.
/// Where a single step is long, the owner also calls <see cref="Enforce"/>, and the kernels then give up by themselves.
/// </summary>
internal sealed class Deadline
{
    private CancellationToken _cancellation;
    private long _began;
    private double? _limit;
    private bool _isEnforced, _isSuspended;

    public double Seconds => (double)(Stopwatch.GetTimestamp() - _began) / Stopwatch.Frequency;

    public bool IsCancelled => !_isSuspended && _cancellation.IsCancellationRequested;

    public bool HasPassed => IsCancelled || (!_isSuspended && _limit is double limit && Seconds >= limit);

    /// <param name="began">The timestamp from which the limit counts.</param>
    /// <param name="limit">Null for none.</param>
    /// <param name="cancellation">Makes the deadline pass at once.</param>
    public void Begin(long began, TimeSpan? limit, CancellationToken cancellation)
    {
        _began = began;
        _limit = limit?.TotalSeconds;
        _cancellation = cancellation;
    }

    /// <summary>Until the result is disposed, <see cref="Check"/> throws if <paramref name="isEnforced"/>.</summary>
    public Enforcement Enforce(bool isEnforced)
    {
        Enforcement scope = new(this);
        _isEnforced = isEnforced;
        return scope;
    }

    /// <summary>Until the result is disposed, the deadline has not passed.</summary>
    public Enforcement Suspend()
    {
        Enforcement scope = new(this);
        _isSuspended = true;
        return scope;
    }

    /// <exception cref="WorkAbandonedException">The deadline is enforced, and has passed.</exception>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Check()
    {
        if (_isEnforced)
        {
            ThrowIfPassed();
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ThrowIfPassed()
    {
        if (HasPassed)
        {
            throw new WorkAbandonedException();
        }
    }

    public readonly ref struct Enforcement(Deadline deadline) : IDisposable
    {
        private readonly bool _wasEnforced = deadline._isEnforced, _wasSuspended = deadline._isSuspended;

        public void Dispose() => (deadline._isEnforced, deadline._isSuspended) = (_wasEnforced, _wasSuspended);
    }
}
