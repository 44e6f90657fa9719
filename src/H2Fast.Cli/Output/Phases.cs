using H2Fast.Formats.Report;

namespace H2Fast.Cli.Output;

/// <summary>Shows what a command is doing: as a list with <c>--verbose</c>, or else live on a terminal.</summary>
internal sealed class Phases(Terminal terminal, bool isVerbose, int starts, CancellationToken cancellation)
    : IDisposable
{
    private readonly LiveProgress? _live =
        terminal.ShowsProgress && !isVerbose ? new(terminal, starts, cancellation) : null;

    /// <summary>Shows an iteration; null when nobody is watching.</summary>
    public Action<Iteration>? Progress =>
        isVerbose ? new IterationLog(terminal).Write : _live is null ? null : _live.Show;

    /// <summary>The answer's cost, once there is one.</summary>
    public double Cost { get; set; }

    public void Begin(string phase, bool isLong)
    {
        _live?.Show(phase);
        if (isVerbose && isLong)
        {
            terminal.Log($"{phase}...");
        }
    }

    public void ShowBound(double bound)
    {
        if (Cost > 0)
        {
            Begin($"Raising the lower bound: the gap is {Wording.Percent(Math.Max(1 - (bound / Cost), 0))}", true);
        }
    }

    public void Dispose() => _live?.Dispose();
}
