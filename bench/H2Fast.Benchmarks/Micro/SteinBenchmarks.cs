using BenchmarkDotNet.Attributes;
using H2Fast.Benchmarks.Plants;

namespace H2Fast.Benchmarks.Micro;

/// <summary>The parts of a Stein solve, on the managed kernels.</summary>
public class SteinBenchmarks : IDisposable
{
    private const int BatchLength = 16;

    private SteinSolver _solver = null!;
    private double[] _a = [], _q = [], _x = [];

    [Params(4, 40, 128)]
    public int Size { get; set; }

    [GlobalSetup]
    public void SetUp()
    {
        using RandomMatrices matrices = new(Size);
        _a = RandomMatrices.Flatten(matrices.Compartmental());
        _q = [.. Enumerable.Range(0, BatchLength).SelectMany(_ => RandomMatrices.Flatten(matrices.Symmetric()))];
        (_x, _solver) = (new double[_q.Length], new(Size, Backend.Managed, threads: 1));
        Factor();
    }

    [Benchmark]
    public bool Factor() => _solver.Factor(new(_a, Size, Size, MatrixLayout.ColumnMajor));

    [Benchmark]
    public void Solve() => _solver.SolveInto(new(_q.AsSpan(0, _a.Length), Size, Size), new(_x.AsSpan(0, _a.Length), Size, Size));

    [Benchmark(OperationsPerInvoke = BatchLength)]
    public void SolveInBatch() => _solver.SolveBatch(_q, _x);

    [GlobalCleanup]
    public void Dispose()
    {
        _solver.Dispose();
        GC.SuppressFinalize(this);
    }
}
