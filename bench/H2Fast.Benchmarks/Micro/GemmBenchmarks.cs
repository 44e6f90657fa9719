using BenchmarkDotNet.Attributes;
using H2Fast.Benchmarks.Plants;
using H2Fast.LinearAlgebra;

namespace H2Fast.Benchmarks.Micro;

/// <summary>The managed GEMM at each vector width.</summary>
public class GemmBenchmarks : IDisposable
{
    private RandomMatrices _matrices = null!;
    private Compute _compute = null!;
    private Matrix _a, _b, _c;

    [Params(4, 32, 256)]
    public int Size { get; set; }

    [ParamsSource(nameof(Widths))]
    public VectorWidth Width { get; set; }

    public static IEnumerable<VectorWidth> Widths => Enum.GetValues<VectorWidth>().Where(width => width != VectorWidth.Auto && width <= Backend.WidestVectors);

    [GlobalSetup]
    public void SetUp()
    {
        (_matrices, _compute) = (new(Size), new(Backend.Managed, Width));
        (_a, _b, _c) = (_matrices.General(), _matrices.General(), _matrices.Zero());
    }

    [Benchmark]
    public void Multiply() => _compute.Multiply(_c, _a, _b);

    [GlobalCleanup]
    public void Dispose()
    {
        _compute.Dispose();
        _matrices.Dispose();
        GC.SuppressFinalize(this);
    }
}
