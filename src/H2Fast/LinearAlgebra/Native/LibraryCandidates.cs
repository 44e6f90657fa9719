namespace H2Fast.LinearAlgebra;

/// <summary>The names and paths under which one family of libraries is sought, in order.</summary>
internal sealed record LibraryCandidates(string Family, string[] Paths)
{
    public static LibraryCandidates Mkl()
    {
        string[] names = OperatingSystem.IsWindows() ? ["mkl_rt.3.dll", "mkl_rt.2.dll", "mkl_rt.1.dll", "mkl_rt.dll"]
            : OperatingSystem.IsMacOS() ? ["libmkl_rt.2.dylib", "libmkl_rt.1.dylib", "libmkl_rt.dylib"]
            : ["libmkl_rt.so.3", "libmkl_rt.so.2", "libmkl_rt.so.1", "libmkl_rt.so"];
        string[] folders = OperatingSystem.IsWindows() ? ["bin", @"redist\intel64"] : ["lib", "lib/intel64"];
        return new("MKL", [.. names, .. Under("MKLROOT", folders, names), .. UnderConda(names)]);
    }

    public static LibraryCandidates OpenBlas()
    {
        string[] names = OperatingSystem.IsWindows() ? ["libopenblas.dll", "openblas.dll"]
            : OperatingSystem.IsMacOS() ? ["libopenblas.0.dylib", "libopenblas.dylib"]
            : ["libopenblas.so.0", "libopenblas.so"];
        string[] homebrew = OperatingSystem.IsMacOS()
            ? ["/opt/homebrew/opt/openblas/lib/libopenblas.dylib", "/usr/local/opt/openblas/lib/libopenblas.dylib"]
            : [];
        return new("OpenBLAS", [.. names, .. homebrew, .. UnderConda(names)]);
    }

    public static LibraryCandidates SystemLapack() => new(
        "LAPACK",
        OperatingSystem.IsWindows() ? ["liblapack.dll", "lapack.dll"]
        : OperatingSystem.IsMacOS() ? ["/System/Library/Frameworks/Accelerate.framework/Accelerate", "liblapack.dylib"]
        : ["liblapack.so.3", "liblapack.so"]);

    private static IEnumerable<string> UnderConda(string[] names) =>
        Under("CONDA_PREFIX", [OperatingSystem.IsWindows() ? @"Library\bin" : "lib"], names);

    private static IEnumerable<string> Under(string variable, string[] folders, string[] names) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } root
            ? folders.SelectMany(folder => names.Select(name => Path.Combine(root, folder, name)))
            : [];
}
