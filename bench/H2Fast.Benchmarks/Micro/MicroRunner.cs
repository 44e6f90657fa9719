using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;

namespace H2Fast.Benchmarks.Micro;

/// <summary>Runs this folder's classes under BenchmarkDotNet, in this process so that nothing is built again.</summary>
internal static class MicroRunner
{
    public static int Run(string[] arguments)
    {
        IConfig config = DefaultConfig.Instance
            .WithArtifactsPath(Path.Combine(Folders.Artifacts, "micro"))
            .AddDiagnoser(MemoryDiagnoser.Default)
            .AddJob(Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithIterationTime(Perfolizer.Horology.TimeInterval.FromMilliseconds(150)).AsDefault());
        return BenchmarkSwitcher.FromAssembly(typeof(MicroRunner).Assembly).Run(arguments.Length > 0 ? arguments : ["--filter", "*"], config)
            .Any(summary => summary.HasCriticalValidationErrors || summary.Reports.Any(report => !report.Success)) ? 1 : 0;
    }
}
