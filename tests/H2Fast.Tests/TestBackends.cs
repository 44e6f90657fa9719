namespace H2Fast.Tests;

/// <summary>The back ends that every kernel is tested on.</summary>
public static class TestBackends
{
    // The build's Mkl target sets this to a library that holds MKL.
    private static readonly string? MklPath = Environment.GetEnvironmentVariable("H2FAST_TEST_MKL");

    // Its Arm target sets this, since the emulated machine has no libraries.
    private static readonly string[] Usual = Environment.GetEnvironmentVariable("H2FAST_TEST_MANAGED") is null
        ? ["managed", "openblas", "lapack"]
        : ["managed"];

    public static IReadOnlyList<string> All { get; } = MklPath is null ? Usual : ["mkl"];

    public static TheoryData<string> Names => new(All);

    /// <summary>Each back end at each vector width.</summary>
    public static TheoryData<string, VectorWidth> NamesAndWidths =>
        new(All.SelectMany(name => new[] { (name, VectorWidth.Bits128), (name, VectorWidth.Bits256), (name, VectorWidth.Bits512) }));

    /// <summary>Skips the test, or fails it under CI, if the library is not installed.</summary>
    public static Backend Get(string name)
    {
        try
        {
            return name switch
            {
                "managed" => Backend.Managed,
                "openblas" => Backend.OpenBlas(),
                "lapack" => Backend.Load(ReferenceLapackPath()),
                "mkl" => Backend.Load(MklPath!),
                _ => throw new ArgumentOutOfRangeException(nameof(name)),
            };
        }
        catch (DllNotFoundException failure)
        {
            Prerequisite.Missing($"{name} is not installed (Debian: libopenblas0-pthread, liblapack3). {failure.Message}");
            throw;
        }
    }

    /// <summary>The file itself, since Debian points the plain name liblapack.so.3 at OpenBLAS when both are installed.</summary>
    public static string ReferenceLapackPath() =>
        (Directory.Exists("/usr/lib") ? Directory.GetDirectories("/usr/lib", "*-linux-*") : [])
            .Select(folder => Path.Combine(folder, "lapack", "liblapack.so.3"))
            .FirstOrDefault(File.Exists) ?? "/usr/lib/lapack/liblapack.so.3";
}
