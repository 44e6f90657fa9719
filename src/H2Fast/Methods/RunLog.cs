using H2Fast.LinearAlgebra;

namespace H2Fast.Methods;

/// <summary>One solve's iterations: their count, their history, and the caller's view of them.</summary>
internal sealed class RunLog(Workspace memory, Deadline clock, Action<Iteration>? progress)
{
    // Enough for any plot. A longer history is thinned, so that recording never allocates.
    public const int Capacity = 4096;

    private readonly MatrixView<Iteration> _history = memory.Uninitialised<Iteration>(Capacity, 1);
    private Iteration _last;
    private int _kept, _spacing;

    public int Iterations { get; private set; }

    public void Begin()
    {
        Iterations = 0;
        _kept = 0;
        _spacing = 1;
    }

    /// <summary>Records the start, or the state after one more step.</summary>
    public void Record(double cost, double gap, double residual, double stepLength)
    {
        Iterations += _kept == 0 ? 0 : 1;
        _last = new Iteration(Iterations, clock.Seconds, cost, gap, residual, stepLength);
        if (_kept == Capacity - 2)
        {
            Thin();
        }

        if ((Iterations & (_spacing - 1)) == 0)
        {
            _history[_kept++, 0] = _last;
        }

        progress?.Invoke(_last);
    }

    public Iteration[] History()
    {
        Span<Iteration> kept = _history.Column(0)[.._kept];
        return kept.IsEmpty || kept[^1].Number == _last.Number ? kept.ToArray() : [.. kept, _last];
    }

    private void Thin()
    {
        _kept /= 2;
        _spacing *= 2;
        for (int index = 0; index < _kept; index++)
        {
            _history[index, 0] = _history[2 * index, 0];
        }
    }
}
