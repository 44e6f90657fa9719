using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using H2Fast.Exchange;

namespace H2Fast.Native;

/// <summary>
/// The functions of h2fast.h for a controller. Its handle is drawn from the same numbers as a solver's.
/// </summary>
internal static unsafe class ControllerExports
{
    private static readonly ConcurrentDictionary<ulong, Running> Live = new();

    [UnmanagedCallersOnly(EntryPoint = "h2fast_controller_open")]
    public static Code Open(ulong* handle, ulong solver, NativeMatrix* gain)
    {
        Code code = Errors.Guard(() =>
        {
            Errors.RequirePointer(handle, "the controller");
            *handle = 0;
            Errors.RequirePointer(gain, "the gain");
        });
        return code != Code.Ok ? code : Sessions.Call(solver, 0, (session, _) =>
        {
            Controller controller = new(session.Problem.Designed, gain->Read("K", session.Layout));
            Live[*handle = Sessions.NewHandle()] = new(controller, session.Problem.Step);
        });
    }

    [UnmanagedCallersOnly(EntryPoint = "h2fast_controller_step")]
    public static Code Step(ulong handle, double* state, int states, double* inputs, int count)
    {
        // Errors.Guard would allocate its closure.
        try
        {
            Find(handle).Controller.Step(
                new CallerMatrix("x", state, states, 1).Values, new CallerMatrix("u", inputs, count, 1).Values);
            return Code.Ok;
        }
        catch (Exception error)
        {
            return Errors.Record(error);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "h2fast_controller_set")]
    public static Code Set(ulong handle, NativeField* fields, int count) => Errors.Guard(() =>
    {
        Fields given = Given(fields, count);
        GoalKeys.RequireAmong(given, [.. GoalKeys.Names.Except(["upset"])]);
        Running running = Find(handle);
        lock (running)
        {
            running.Controller.Goal = GoalKeys.With(running.Controller.Goal, given.Named);
        }
    });

    [UnmanagedCallersOnly(EntryPoint = "h2fast_controller_get")]
    public static Code Get(ulong handle, NativeField** group) => Errors.Guard(() => NativeField.Write(group, "", () =>
    {
        Regulation regulation = Find(handle).Controller.Regulation;
        Fields described = GoalKeys.Describe(regulation);
        described.Add("warnings", regulation.Warnings.ToArray());
        return described;
    }));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_controller_simulate")]
    public static Code Simulate(ulong handle, NativeField* fields, int count, NativeField** group) =>
        Errors.Guard(() => NativeField.Write(group, "", () =>
        {
            Running running = Find(handle);
            return GoalKeys.Simulate(running.Controller, Given(fields, count), running.Step);
        }));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_controller_destroy")]
    public static Code Destroy(ulong handle) =>
        handle == 0 || Live.TryRemove(handle, out _) ? Code.Ok : Errors.Record(Missing(handle));

    private static Fields Given(NativeField* fields, int count) =>
        [.. NativeField.Read(fields, count).Where(field => field.Value is not DBNull)];

    private static Running Find(ulong handle) =>
        Live.TryGetValue(handle, out Running? running) ? running : throw Missing(handle);

    private static CallException Missing(ulong handle) =>
        new(Code.InvalidHandle, $"Controller {handle} was never created, or has been destroyed.");

    /// <summary>A controller, and the time that a step of its plant takes.</summary>
    private sealed record Running(Controller Controller, double? Step);
}
