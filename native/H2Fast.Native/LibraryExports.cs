using System.Reflection;
using System.Runtime.InteropServices;

namespace H2Fast.Native;

/// <summary>The functions of h2fast.h that need no solver.</summary>
internal static unsafe class LibraryExports
{
    private static readonly nint VersionText =
        Marshal.StringToCoTaskMemUTF8(typeof(LibraryExports).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion);

    [UnmanagedCallersOnly(EntryPoint = "h2fast_last_error")]
    public static byte* LastError() => Errors.Last;

    /// <summary>For the dispatcher alone.</summary>
    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_error")]
    public static void SetError(nint message) =>
        Errors.Record(new CallException(Code.File, Marshal.PtrToStringUTF8(message) ?? ""));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_version")]
    public static nint Version() => VersionText;

    [UnmanagedCallersOnly(EntryPoint = "h2fast_vector_bits")]
    public static VectorWidth VectorBits() => Backend.WidestVectors;

    [UnmanagedCallersOnly(EntryPoint = "h2fast_allocated_bytes")]
    public static long AllocatedBytes()
    {
        // Making a solver can start a collection, after which the runtime's finalizer thread allocates as it tidies up.
        GC.WaitForPendingFinalizers();
        return GC.GetTotalAllocatedBytes(precise: true);
    }
}
