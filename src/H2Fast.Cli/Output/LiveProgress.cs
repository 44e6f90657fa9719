using H2Fast.Formats.Report;
using Spectre.Console;

namespace H2Fast.Cli.Output;

/// <summary>A status line on standard error. It draws on its own thread, and only once a solve has proved slow.</summary>
internal sealed class LiveProgress : IDisposable
{
    private const int PatienceMilliseconds = 400;
    private const int FrameMilliseconds = 100;

    private readonly ManualResetEventSlim _finished = new(false, spinCount: 0);
    private readonly Lock _gate = new();
    private readonly long _began = Environment.TickCount64;
    private readonly CancellationToken _cancellation;
    private readonly Thread _painter;
    private readonly int _starts;
    private string? _stage = "Finding a start";
    private Iteration _latest;

    public LiveProgress(Terminal terminal, int starts, CancellationToken cancellation)
    {
        (_starts, _cancellation) = (starts, cancellation);
        _painter = new Thread(() =>
        {
            if (!_finished.Wait(PatienceMilliseconds, CancellationToken.None))
            {
                Paint(terminal.ErrorOut);
            }
        })
        { IsBackground = true };
        _painter.Start();
    }

    public void Show(Iteration iteration)
    {
        lock (_gate)
        {
            (_stage, _latest) = (null, iteration);
        }
    }

    public void Show(string stage)
    {
        lock (_gate)
        {
            _stage = stage;
        }
    }

    public void Dispose()
    {
        _finished.Set();
        _painter.Join();
        _finished.Dispose();
    }

    private void Paint(TextWriter screen)
    {
        try
        {
            IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings { Out = new Screen(screen, true), Interactive = InteractionSupport.Yes });
            console.Status().Start(Describe(), status =>
            {
                while (!_finished.Wait(FrameMilliseconds, CancellationToken.None))
                {
                    status.Status = Describe();
                }
            });
        }
        catch (IOException)
        {
            // The terminal has gone, but the solve can still save its result.
        }
    }

    private string Describe()
    {
        if (_cancellation.IsCancellationRequested)
        {
            return "Stopping [dim](Ctrl-C again quits at once)[/]";
        }

        lock (_gate)
        {
            // Of several starts, only the first reports its iterations.
            string cost = $"[bold]{Wording.Cost(_latest.Cost)}[/]";
            string state = _stage ?? (_starts > 1
                ? $"{_starts} starts, the first at {cost}"
                : $"Iteration {_latest.Number}, cost {cost}, gap {Wording.Number(_latest.Gap, 2)}");
            return $"{state}, {(Environment.TickCount64 - _began) / 1000} s [dim](Ctrl-C keeps the best gain)[/]";
        }
    }
}
