using System.Runtime.InteropServices;
using H2Fast.Exchange;

namespace H2Fast.Native;

/// <summary>The functions of h2fast.h that make, run and free a solver.</summary>
internal static unsafe class SolverExports
{
    [UnmanagedCallersOnly(EntryPoint = "h2fast_create")]
    public static Code Create(ulong* handle, int n, int m, double* a, double* b, NativeOptions* options) =>
        Open(handle, options, layout =>
        {
            SolverOptions.Require(
                n > 0 && m > 0, $"A plant needs at least one state and one input, but n is {n} and m is {m}.");
            Plant.CheckSize(n, m);
            return Dynamics(new(n, n, a), new(n, m, b), layout);
        });

    [UnmanagedCallersOnly(EntryPoint = "h2fast_create_sparse")]
    public static Code CreateSparse(ulong* handle, NativeMatrix* a, NativeMatrix* b, NativeOptions* options) =>
        Open(handle, options, layout =>
        {
            Errors.RequirePointer(a, "A");
            Errors.RequirePointer(b, "B");
            return Dynamics(*a, *b, layout);
        });

    [UnmanagedCallersOnly(EntryPoint = "h2fast_open")]
    public static Code Open(ulong* handle, NativeField* fields, int count, NativeOptions* options) =>
        Open(handle, options, _ => NativeField.Read(fields, count));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_destroy")]
    public static Code Destroy(ulong handle) => handle == 0 ? Code.Ok : Sessions.Call(handle, handle, static (session, handle) =>
    {
        Sessions.Remove(handle);
        session.Dispose();
    });

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_start")]
    public static Code SetStart(ulong handle, double* gain, int rows, int columns) =>
        Sessions.Call(
            handle,
            new CallerMatrix("the start", gain, rows, columns),
            static (session, gain) => session.SetStart(session.Read(gain)));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_reset")]
    public static Code Reset(ulong handle) => Sessions.Call(handle, handle, static (session, _) => session.Reset());

    [UnmanagedCallersOnly(EntryPoint = "h2fast_solve")]
    public static Code Solve(ulong handle, double* gain, int rows, int columns, NativeSummary* summary) =>
        Solve(handle, starts: null, new("the gain", gain, rows, columns), new("h2fast_summary", summary));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_solve_from_starts")]
    public static Code SolveFromStarts(ulong handle, int starts, double* gain, int rows, int columns, NativeSummary* summary) =>
        Solve(handle, starts, new("the gain", gain, rows, columns), new("h2fast_summary", summary));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_check")]
    public static Code Check(ulong handle, NativeMatrix* gain, NativeVerdict* verdict)
    {
        (nint Gain, CallerStruct<NativeVerdict> Verdict) given = ((nint)gain, new("h2fast_verdict", verdict));
        return Sessions.Call(handle, given, static (session, call) =>
        {
            Errors.RequirePointer((void*)call.Gain, "the gain");
            call.Verdict.Check();
            call.Verdict.Write(NativeVerdict.Of(session.Check(*(NativeMatrix*)call.Gain)));
        });
    }

    [UnmanagedCallersOnly(EntryPoint = "h2fast_cancel")]
    public static Code Cancel(ulong handle) => Errors.Guard(() => Sessions.Find(handle).Cancel());

    /// <summary>A and B, with the weights that a caller of these functions sets later if it wants others.</summary>
    private static Fields Dynamics(NativeMatrix a, NativeMatrix b, MatrixLayout layout) => new()
    {
        { "A", NativeField.Borrow("A", a, layout) },
        { "B", NativeField.Borrow("B", b, layout) },
        { "Q", 1 },
        { "R", 1 },
    };

    private static Code Open(ulong* handle, NativeOptions* options, Func<MatrixLayout, Fields> read) =>
        Errors.Guard(() =>
        {
            Errors.RequirePointer(handle, "the solver");
            *handle = 0;
            CallerStruct<NativeOptions> settings = new("h2fast_options", options);
            NativeOptions given = options == null ? default : settings.Read();
            *handle = Sessions.Add(new Session(read(given.Layout), given));
        });

    private static Code Solve(ulong handle, int? starts, CallerMatrix gain, CallerStruct<NativeSummary> summary) =>
        Sessions.Call(handle, (starts, gain, summary), static (session, call) =>
        {
            call.summary.Check();
            call.summary.Write(new(session.Solve(call.gain, call.starts)));
        });
}
