using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using System.Text;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// On Linux, a library's calls of its own routines go to any of the same name that the program loaded globally. A
/// LAPACK with 32-bit integers then crashes inside a BLAS with 64-bit ones. This loads it so that it calls its own.
/// </summary>
internal static unsafe class OwnSymbols
{
    // RTLD_NOW, RTLD_NOLOAD and RTLD_DEEPBIND.
    private const int BindNow = 2, OnlyIfLoaded = 4, OwnFirst = 8;

    private static readonly ConcurrentDictionary<nint, bool> Bound = [];

    /// <summary>False if it cannot be made safe. A library that does not load at all is left to its loader.</summary>
    public static bool TryBind(string path, bool hostIsWide)
    {
        nint host = NativeLibrary.GetMainProgramHandle();
        if (!NativeLibrary.TryGetExport(host, "dlopen", out nint address))
        {
            return !hostIsWide;
        }

        var open = (delegate* unmanaged<byte*, int, nint>)address;
        fixed (byte* name = Encoding.UTF8.GetBytes(path + '\0'))
        {
            // One that the program loaded is bound already. Only glibc can put a library's own symbols first.
            if (open(name, BindNow | OnlyIfLoaded) is not 0 and nint loaded)
            {
                return !hostIsWide || Bound.ContainsKey(loaded);
            }

            if (hostIsWide && !NativeLibrary.TryGetExport(host, "gnu_get_libc_version", out _))
            {
                return false;
            }

            // Binding now also keeps out a BLAS that the program loads later.
            Bound[open(name, hostIsWide ? BindNow | OwnFirst : BindNow)] = true;
            return true;
        }
    }
}
