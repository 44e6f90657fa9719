using System.Diagnostics;
using H2Fast.LinearAlgebra;

namespace H2Fast.Methods;

/// <summary>One solve's clock, limits and history.</summary>
internal sealed class RunLog(Workspace memory, SolverOptions options)
{
    private const int Capacity = 4096;

    private readonly MatrixView<Iteration> _history = memory.Uninitialised<Iteration>(Capacity, 1);
    private readonly double _timeLimit = options.TimeLimit?.TotalSeconds ?? double.PositiveInfinity;
    private readonly int _iterationCap = options.IterationCap;
    private CancellationToken _cancellation;
    private Iteration _last;
    private long _began;
    private int _kept, _spacing;

    public int Iterations { get; private set; }

    public double Seconds => (double)(Stopwatch.GetTimestamp() - _began) / Stopwatch.Frequency;

    /// <summary>Whether long work inside an iteration should give up.</summary>
    public bool IsInterrupted => _cancellation.IsCancellationRequested || (_timeLimit < double.PositiveInfinity && Seconds >= _timeLimit);

    /// <summary>Why no further iteration may begin; null if one may.</summary>
    public SolveStatus? Stop =>
        _cancellation.IsCancellationRequested ? SolveStatus.Cancelled
        : IsInterrupted ? SolveStatus.TimeLimit
        : Iterations >= _iterationCap ? SolveStatus.IterationLimit
        : null;

    public void Begin(long timestamp, CancellationToken cancellation) =>
        (_began, _cancellation, Iterations, _kept, _spacing) = (timestamp, cancellation, 0, 0, 1);

    /// <summary>Records the start, or the state after one more step.</summary>
    public void Record(double cost, double gap, double residual, double stepLength)
    {
        Iterations += _kept == 0 ? 0 : 1;
        _last = new Iteration(Iterations, Seconds, cost, gap, residual, stepLength);
        if (_kept == Capacity - 2)
        {
            Thin();
        }

        if ((Iterations & (_spacing - 1)) == 0)
        {
            _history[_kept++, 0] = _last;
        }

        options.Progress?.Invoke(_last);
    }

    public Iteration[] History()
    {
        Span<Iteration> kept = _history.Column(0)[.._kept];
        return kept.IsEmpty || kept[^1].Number == _last.Number ? kept.ToArray() : [.. kept, _last];
    }

    private void Thin()
    {
        (_kept, _spacing) = (_kept / 2, _spacing * 2);
        for (int index = 0; index < _kept; index++)
        {
            _history[index, 0] = _history[2 * index, 0];
        }
    }
}
