using System.Diagnostics;
using H2Fast.Benchmarks.Native;

namespace H2Fast.Benchmarks.Peers;

/// <summary>A peer's program, on one thread. It stays alive between requests and times its own solves, so start-up is not counted.</summary>
internal sealed class PeerProcess : IDisposable
{
    private readonly ProcessStartInfo _start;
    private Process _process;
    private Task<string> _errors;

    private PeerProcess(string program, params string[] arguments)
    {
        _start = new(program, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true };
        _start.Environment["OPENBLAS_NUM_THREADS"] = _start.Environment["OMP_NUM_THREADS"] = "1";
        (_process, _errors) = Launch();
    }

    /// <summary>Starts the IPOPT driver, which is built first if its sources are newer.</summary>
    public static PeerProcess Ipopt()
    {
        string driver = Path.Combine(Folders.Artifacts, "ipopt_driver");
        if (Directory.GetFiles(Folders.Peers, "*.?pp").Max(File.GetLastWriteTimeUtc) > File.GetLastWriteTimeUtc(driver))
        {
            Slicot.Require();
            Tools.Require("A C++ compiler", "g++", "g++", ["--version"]);
            string flags = Tools.Require("IPOPT", "pkg-config coinor-libipopt-dev", "pkg-config", ["--cflags", "--libs", "ipopt"]);

            // As system headers, IPOPT's own raise no warnings.
            Tools.Run("g++", ["-std=c++17", "-O3", "-march=native", "-fopenmp-simd", "-Wall", "-Wextra", "-Werror", Path.Combine(Folders.Peers, "ipopt_driver.cpp"), "-o", driver, "-lslicot",
                .. flags.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries).Select(flag => flag is ['-', 'I', .. string folder] ? $"-isystem{folder}" : flag)]);
        }

        return new(driver);
    }

    /// <summary>Starts a script under the PYTHON variable's interpreter, or else the system's, which is where Debian puts SciPy.</summary>
    public static PeerProcess SciPy(string script)
    {
        string python = Environment.GetEnvironmentVariable("PYTHON") ?? (File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : "python3");
        Tools.Require("SciPy", "python3-scipy", python, ["-c", "import scipy"]);
        return new(python, Path.Combine(Folders.Peers, script));
    }

    /// <summary>Sends one line of fields and returns the numbers in the reply; null if none came in time, after which the peer starts afresh.</summary>
    public double[]? Ask(TimeSpan patience, params IEnumerable<object> fields)
    {
        _process.StandardInput.WriteLine(string.Join('\t', fields));
        Task<string?> line = _process.StandardOutput.ReadLineAsync();
        if (!line.Wait(patience))
        {
            // A peer looks at its clock only between iterations, and one of SLSQP's can take minutes.
            Dispose();
            (_process, _errors) = Launch();
            return null;
        }

        string reply = line.Result ?? throw new BenchmarkException($"A peer stopped: {_errors.Result.Trim()}");

        // C++ and Python each spell NaN and infinity in their own way.
        return [.. reply.Split(' ').Select(word => double.TryParse(word, out double value) ? value : double.NaN)];
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }

    private (Process, Task<string>) Launch()
    {
        Process process = Process.Start(_start)!;
        return (process, process.StandardError.ReadToEndAsync());
    }
}
