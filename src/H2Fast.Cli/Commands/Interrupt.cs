using System.Runtime.InteropServices;

namespace H2Fast.Cli.Commands;

/// <summary>Turns the first Ctrl-C or SIGTERM into a cancellation. A later one ends the process as usual.</summary>
internal sealed class Interrupt : IDisposable
{
    // Launchers such as `dotnet run` and `timeout` pass on a signal that the process has just had directly.
    private const int EchoMilliseconds = 500;

    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration _interrupt;
    private readonly PosixSignalRegistration _terminate;
    private readonly Action _beforeAbort;
    private long _firstSignalAt;

    public Interrupt(Action beforeAbort)
    {
        _beforeAbort = beforeAbort;
        _interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
        _terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
    }

    public CancellationToken Token => _source.Token;

    // The source is left to the collector: a handler that is already running may still cancel it.
    public void Dispose()
    {
        _interrupt.Dispose();
        _terminate.Dispose();
    }

    private void OnSignal(PosixSignalContext context)
    {
        long now = Environment.TickCount64;
        Interlocked.CompareExchange(ref _firstSignalAt, now, 0);
        context.Cancel = now - _firstSignalAt < EchoMilliseconds;
        _source.Cancel();
        if (!context.Cancel)
        {
            _beforeAbort();
        }
    }
}
