using System.Runtime.InteropServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// Finds a usable LAPACK library and records why each other one failed.
/// Libraries stay loaded, since they may own threads.
/// </summary>
internal static unsafe class LapackLoader
{
    private static readonly Lazy<Lapack?> Best = new(() =>
        Find(LibraryCandidates.Mkl(), [])
        ?? Find(LibraryCandidates.OpenBlas(), [])
        ?? Tuned(Find(LibraryCandidates.SystemLapack(), [])));

    /// <summary>MKL, else OpenBLAS, else the system's LAPACK if it is a tuned one, else null.</summary>
    public static Lapack? Preferred => Best.Value;

    public static List<LibraryAttempt> Probe()
    {
        List<LibraryAttempt> attempts = [];
        Find(LibraryCandidates.Mkl(), attempts);
        Find(LibraryCandidates.OpenBlas(), attempts);
        Find(LibraryCandidates.SystemLapack(), attempts);
        return attempts;
    }

    public static Lapack Require(LibraryCandidates candidates)
    {
        List<LibraryAttempt> attempts = [];
        return Find(candidates, attempts) ?? throw new DllNotFoundException(
            $"{(candidates.Family == "path" ? "The LAPACK library" : candidates.Family)} could not be loaded. Tried:"
            + string.Concat(attempts.Select(attempt => $"{Environment.NewLine}  {attempt.Path}: {attempt.Failure}")));
    }

    /// <summary>The address of a Fortran routine, under either spelling; 0 if there is none.</summary>
    public static nint Routine(nint library, string name) =>
        Export(library, name + "_") is not 0 and nint address ? address : Export(library, name);

    /// <summary>An exported symbol, or its twin in the OpenBLAS of SciPy's wheels; 0 if there is none.</summary>
    public static nint Export(nint library, string name) =>
        NativeLibrary.TryGetExport(library, name, out nint address)
        || NativeLibrary.TryGetExport(library, "scipy_" + name, out address)
            ? address
            : 0;

    // The reference BLAS is many times slower than the managed kernels. Apple's LAPACK is always tuned.
    private static Lapack? Tuned(Lapack? library) =>
        library is { IsTuned: true } || OperatingSystem.IsMacOS() ? library : null;

    private static Lapack? Find(LibraryCandidates candidates, List<LibraryAttempt> attempts)
    {
        foreach (string path in candidates.Paths)
        {
            string? failure = Open(path, out nint library) ?? Fault(library);
            attempts.Add(new(candidates.Family, path, failure));
            if (failure is null)
            {
                return new Lapack(library, Describe(library, candidates.Family, path));
            }
        }

        return null;
    }

    private static string? Open(string path, out nint library)
    {
        library = 0;
        if (OperatingSystem.IsLinux() && !OwnSymbols.TryBind(path, hostIsWide: IsHostWide()))
        {
            return "the program has a BLAS with 64-bit integers, whose routines this library would call for its own";
        }

        try
        {
            library = NativeLibrary.Load(path);
            return null;
        }
        catch (Exception failure) when (failure is DllNotFoundException or BadImageFormatException)
        {
            // The runtime puts the system loader's own reason on the last line, after general advice.
            string reason = failure.Message
                .Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)[^1];
            return reason.StartsWith(path + ": ", StringComparison.Ordinal) ? reason[(path.Length + 2)..] : reason;
        }
    }

    /// <summary>Whether the program, like MATLAB, offers all its libraries a BLAS with 64-bit integers.</summary>
    private static bool IsHostWide()
    {
        nint host = NativeLibrary.GetMainProgramHandle();
        return Array.Exists(Lapack.Routines, name => Routine(host, name) != 0) && HasWideIntegers(host) != false;
    }

    private static string? Fault(nint library)
    {
        const string WideIntegers = "it uses 64-bit integers (ILP64), and H2Fast needs a build with 32-bit ones (LP64)";

        // This must be the first call into MKL.
        // It returns the interface in force, which the process may have fixed already.
        var setInterface = (delegate* unmanaged<int, int>)Export(library, "MKL_Set_Interface_Layer");
        int layer = setInterface == null ? 0 : setInterface(0);
        if (layer == -1)
        {
            return "MKL could not select its 32-bit-integer interface";
        }

        ChooseSequentialMkl(library);
        if (Array.TrueForAll(Lapack.Routines, name => Routine(library, name) == 0))
        {
            return Array.Exists(Lapack.Routines, name => Routine(library, name + "_64") != 0)
                ? WideIntegers
                : $"it has none of the routines {string.Join(", ", Lapack.Routines)}";
        }

        return ((layer & 1) != 0 ? true : HasWideIntegers(library)) switch
        {
            null => "it has none of ilaver, dpotrf and ddot, by which to tell the width of its integers",
            true => WideIntegers,
            false => null,
        };
    }

    /// <summary>
    /// MKL's default threading needs libiomp5, and ends the process without it. We use one thread anyway. The call has
    /// no effect if the host has already chosen by a call of its own.
    /// </summary>
    private static void ChooseSequentialMkl(nint library)
    {
        const int Sequential = 1;
        var setThreading = (delegate* unmanaged<int, int>)Export(library, "MKL_Set_Threading_Layer");
        if (setThreading != null && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("MKL_THREADING_LAYER")))
        {
            setThreading(Sequential);
        }
    }

    /// <summary>A 32-bit build ignores the upper half of an integer's slot, and leaves it as it was.</summary>
    private static bool? HasWideIntegers(nint library)
    {
        long one = 1, info = -1, negativeIfWide = (-1L << 32) + 1;
        double entry = 1;
        byte lower = (byte)'L';
        if (Routine(library, "ilaver") != 0)
        {
            return Version(library).Major >= 0;
        }

        if (Routine(library, "dpotrf") is not 0 and nint dpotrf)
        {
            ((delegate* unmanaged<byte*, long*, double*, long*, long*, nuint, void>)dpotrf)(
                &lower, &one, &entry, &one, &info, 1);
            return info >= 0;
        }

        var ddot = (delegate* unmanaged<long*, double*, long*, double*, long*, double>)Routine(library, "ddot");
        return ddot == null ? null : ddot(&negativeIfWide, &entry, &one, &entry, &one) == 0;
    }

    private static (long Major, long Minor, long Patch) Version(nint library)
    {
        long major = -1, minor = -1, patch = -1;
        ((delegate* unmanaged<long*, long*, long*, void>)Routine(library, "ilaver"))(&major, &minor, &patch);
        return (major, minor, patch);
    }

    private static string Describe(nint library, string family, string path)
    {
        string? vendor = MklVersion(library) ?? OpenBlasVersion(library);
        if (Routine(library, "ilaver") == 0)
        {
            return vendor is null ? path : $"{vendor} ({path})";
        }

        (long major, long minor, long patch) = Version(library);
        string lapack = $"LAPACK {(int)major}.{(int)minor}.{(int)patch} ({path})";
        return vendor is null ? lapack : family is "MKL" or "OpenBLAS" ? vendor : $"{lapack} on {vendor}";
    }

    private static string? MklVersion(nint library)
    {
        const int Capacity = 256;
        var getVersion = (delegate* unmanaged<byte*, int, void>)Export(library, "MKL_Get_Version_String");
        if (getVersion == null)
        {
            return null;
        }

        byte* text = stackalloc byte[Capacity];
        new Span<byte>(text, Capacity).Clear();
        getVersion(text, Capacity - 1);
        return Marshal.PtrToStringUTF8((nint)text)!.Trim();
    }

    private static string? OpenBlasVersion(nint library)
    {
        var configuration = (delegate* unmanaged<nint>)Export(library, "openblas_get_config");
        var core = (delegate* unmanaged<nint>)Export(library, "openblas_get_corename");
        if (configuration == null || core == null)
        {
            return null;
        }

        string version = string.Join(' ', (Marshal.PtrToStringUTF8(configuration()) ?? "").Split(' ').Take(2));
        return $"{version} ({Marshal.PtrToStringUTF8(core())} kernels)";
    }
}
