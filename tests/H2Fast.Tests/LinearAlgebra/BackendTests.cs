using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using H2Fast.LinearAlgebra;
using static H2Fast.Tests.LinearAlgebra.KernelRig;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.LinearAlgebra;

public sealed class BackendTests : IDisposable
{
    private const string EmptyRoutines = "void dgemm_(void) {} void sgemm_(void) {} void dgees_(void) {} void dsyevd_(void) {} void dsytrd_(void) {}\n";
    private const string NarrowVersion = "void ilaver_(int *major, int *minor, int *patch) { *major = 3; *minor = 1; *patch = 4; }\n";
    private const string EmptyCholesky = "void dpotrf_(void) {}\n";

    private const string Accelerate = """
        int BLASSetThreading(int mode) { threads = mode; return 0; }
        int BLASGetThreading(void) { return threads; }
        """;

    // Its own count does nothing, and its symbols are spelt as in SciPy's wheels.
    private const string OpenMpBuild = """
        int scipy_openblas_get_parallel(void) { return 2; }
        void scipy_openblas_set_num_threads(int count) {}
        int scipy_openblas_get_num_threads(void) { return 4; }
        void omp_set_num_threads(int count) { threads = count; }
        int omp_get_max_threads(void) { return threads; }
        """;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("h2fast-backend-");

    [Fact]
    public void The_probe_tries_MKL_then_OpenBLAS_then_LAPACK()
    {
        IReadOnlyList<LibraryAttempt> attempts = Backend.Probe();
        Assert.Equal(["MKL", "OpenBLAS", "LAPACK"], attempts.Select(attempt => attempt.Family).Distinct());
        Assert.DoesNotContain(attempts, attempt => attempt.Failure is "");
    }

    [Fact]
    public void Each_back_end_names_itself()
    {
        Assert.Equal(("auto", "managed"), (Backend.Auto.Name, Backend.Managed.Name));
        Assert.StartsWith("OpenBLAS 0.", TestBackends.Get("openblas").Name);
        Assert.StartsWith("LAPACK 3.", TestBackends.Get("lapack").Name);
    }

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    public void A_chosen_library_serves_every_operation_that_is_not_tiny(string backend)
    {
        using KernelRig rig = new(backend);
        Assert.All(Enum.GetValues<Operation>(), operation => Assert.Equal(
            backend != "managed" && !(backend == "mkl" && operation is Operation.Schur or Operation.Tridiagonalise),
            rig.Compute.NativeFor(operation, 16) is not null));
    }

    [Fact]
    public void Auto_needs_no_library_for_a_small_plant()
    {
        Assert.All(Enum.GetValues<Operation>(), operation => Assert.True(Backend.Auto.SmallestNative(operation, Backend.WidestVectors) > 16));
    }

    [Fact]
    public void Auto_hands_large_work_to_a_tuned_library_when_vectors_are_narrow()
    {
        _ = TestBackends.Get("openblas");
        using Compute compute = new(Backend.Auto, VectorWidth.Bits128);
        Assert.All(Enum.GetValues<Operation>(), operation => Assert.True(compute.NativeFor(operation, 200) is { IsTuned: true }));
    }

    [Fact]
    public void Every_path_tried_is_listed_with_its_reason()
    {
        string missing = Path.Combine(_folder.FullName, "missing.so"), text = Path.Combine(_folder.FullName, "text.so");
        File.WriteAllText(text, "not a library");
        string[] lines = Assert.Throws<DllNotFoundException>(() => LapackLoader.Require(new("MKL", [missing, text]))).Message.Split(Environment.NewLine);
        Assert.Equal(3, lines.Length);
        Assert.StartsWith("MKL could not be loaded", lines[0]);
        Assert.StartsWith($"  {missing}: ", lines[1]);
        Assert.StartsWith($"  {text}: ", lines[2]);
        Assert.NotEqual(lines[1][(missing.Length + 4)..], lines[2][(text.Length + 4)..]);
    }

    [Theory]
    [InlineData(NarrowVersion, "none of the routines")]
    [InlineData(EmptyRoutines, "the width of its integers")]
    [InlineData("void dpotrf_(char *s, long *n, double *a, long *stride, long *info) { *info = 0; }", "64-bit")]
    [InlineData(EmptyRoutines + "double ddot_(long *n, double *x) { return *n > 0 ? *x : 0; }", "64-bit")]
    [InlineData("void scipy_dgemm_64_(void) {}", "64-bit")]
    [InlineData(EmptyRoutines + EmptyCholesky + "void ilaver_(long long *major, long long *minor, long long *patch) { *major = 3; *minor = *patch = 0; }", "64-bit integers")]
    [InlineData("void dgemm_64_(void) {}", "64-bit integers")]
    [InlineData(EmptyRoutines + EmptyCholesky + NarrowVersion + "int MKL_Set_Interface_Layer(int layer) { return 1; }", "64-bit integers")]
    [InlineData(EmptyRoutines + EmptyCholesky + NarrowVersion + "int MKL_Set_Interface_Layer(int layer) { return -1; }", "could not select")]
    public void A_wrong_library_is_declined_with_the_cause(string source, string cause)
    {
        string path = Compile(source);
        Assert.Contains(cause, Assert.Throws<DllNotFoundException>(() => Backend.Load(path)).Message);
    }

    [Theory]
    [InlineData("int MKL_Set_Interface_Layer(int layer) { return layer; } int MKL_Set_Num_Threads_Local(int count) { int old = threads; threads = count; return old; }")]
    [InlineData("void openblas_set_num_threads(int count) { threads = count; } int openblas_get_num_threads(void) { return threads; }")]
    [InlineData(Accelerate)]
    [InlineData(OpenMpBuild)]
    public void A_library_runs_on_one_thread_and_gets_its_setting_back(string threadControl)
    {
        const string ReportThreads = "void dpotrf_(char *side, int *n, double *a, int *stride, int *info) { *a = threads; *info = 0; }";
        string path = Compile("int threads = 7;\n" + EmptyRoutines + NarrowVersion + ReportThreads + threadControl);
        using Compute compute = new(Backend.Load(path), threads: 2);
        Matrix a = compute.Scratch.Matrix(4, 4);
        compute.Cholesky(a);
        Assert.Equal(1, a[0, 0]);
        Assert.Equal(7, Marshal.ReadInt32(NativeLibrary.GetExport(NativeLibrary.Load(path), "threads")));
    }

    [Fact]
    public void A_library_serves_what_it_has_under_SciPys_names_too_and_MKL_is_asked_to_be_sequential()
    {
        string path = Compile("""
            int layer = -1;
            int MKL_Set_Threading_Layer(int wanted) { return layer = wanted; }
            void scipy_dpotrf_(char *side, int *n, double *a, int *stride, int *info) { *info = 0; }
            """);
        using Compute compute = new(Backend.Load(path));
        IEnumerable<Operation> all = Enum.GetValues<Operation>();

        Assert.Equal([Operation.Cholesky], all.Where(operation => compute.NativeFor(operation, 100) is not null));
        Assert.Equal(1, Marshal.ReadInt32(NativeLibrary.GetExport(NativeLibrary.Load(path), "layer")));
    }

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    public void Callers_on_small_stacks_get_the_same_bits_at_the_same_time(string name)
    {
        Backend backend = TestBackends.Get(name);
        double[,] a = (Random(200, 200, 1) / 20).ToArray(), q = Identity(200).ToArray();
        Dense[] results = new Dense[3];
        Thread[] callers = [.. results.Select((_, index) => new Thread(() => results[index] = Solve(), maxStackSize: 256 * 1024))];
        Array.ForEach(callers, caller => caller.Start());
        Array.ForEach(callers, caller => caller.Join());
        Assert.All(results, result => Assert.Equal(Solve(), result));

        Dense Solve()
        {
            using SteinSolver solver = new(200, backend, threads: 2);
            double[,] x = new double[200, 200];
            solver.Factor(a);
            solver.SolveInto(q, x);
            return Dense.Build.DenseOfArray(x);
        }
    }

    public void Dispose()
    {
        // Windows cannot delete a library that is still loaded.
        if (!OperatingSystem.IsWindows())
        {
            _folder.Delete(recursive: true);
        }
    }

    private string Compile(string source)
    {
        string code = Path.Combine(_folder.FullName, "mock.c"), library = Path.Combine(_folder.FullName, "mock.so");
        File.WriteAllText(code, source);
        if (Prerequisite.IsUnderWine)
        {
            Prerequisite.Missing("Wine has no C compiler to build a stand-in library.");
        }

        try
        {
            using Process compiler = Process.Start("cc", ["-shared", "-fPIC", "-o", library, code]);
            compiler.WaitForExit();
            Assert.Equal(0, compiler.ExitCode);
        }
        catch (Win32Exception)
        {
            Prerequisite.Missing("A C compiler named cc is needed to build a stand-in library.");
        }

        return library;
    }
}
