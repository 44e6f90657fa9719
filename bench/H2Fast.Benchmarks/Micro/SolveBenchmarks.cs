using BenchmarkDotNet.Attributes;
using H2Fast.Benchmarks.Plants;

namespace H2Fast.Benchmarks.Micro;

/// <summary>Whole solves of a drifting plant on a kept solver.</summary>
public class SolveBenchmarks : IDisposable
{
    private DriftingPlant _plant = null!;

    [Params("thermal-1", "grid-36", "valves-40")]
    public string Name { get; set; } = "";

    [GlobalSetup]
    public void SetUp() => _plant = new(Name);

    [Benchmark(Baseline = true)]
    public SolveSummary Cold() => _plant.Step(warm: false);

    [Benchmark]
    public SolveSummary Warm() => _plant.Step(warm: true);

    [GlobalCleanup]
    public void Dispose()
    {
        _plant.Dispose();
        GC.SuppressFinalize(this);
    }
}
