using System.Numerics.Tensors;

namespace H2Fast.Benchmarks.Plants;

/// <summary>
/// A kept solver whose plant changes before every solve: from its own A to a seeded 1% change of it, back, to another change, and so on.
/// Each solve is thus a whole change away from the one before.
/// </summary>
internal sealed class DriftingPlant : IDisposable
{
    public const int CycleLength = 64;
    private const double Change = 0.01;

    private readonly Plant _plant;
    private readonly Solver _solver;
    private readonly double[][] _cycle;
    private readonly double[,] _gain;
    private int _next;

    public DriftingPlant(string caseName)
    {
        (Name, _plant, _) = BenchCase.Load(caseName);
        _solver = new(_plant.StateCount, _plant.InputCount, new() { Threads = 1 });
        _gain = new double[_plant.InputCount, _plant.StateCount];
        Random random = new(1);
        double[] original = [.. _plant.Data.A];
        _cycle = [.. Enumerable.Range(0, CycleLength).Select(step => step % 2 == 0 ? original
            : [.. original.Chunk(_plant.StateCount).SelectMany(column => Perturb(column, random))])];
    }

    public string Name { get; }

    /// <summary>Sets the next A and solves, from the previous answer or from nothing.</summary>
    public SolveSummary Step(bool warm)
    {
        _plant.SetA(new(_cycle[_next], _plant.StateCount, _plant.StateCount, MatrixLayout.ColumnMajor));
        _next = (_next + 1) % CycleLength;
        if (!warm)
        {
            _solver.Reset();
        }

        SolveSummary summary = _solver.Solve(_plant, _gain);
        Measuring.ColdSolve.RequireConverged(summary);
        return summary;
    }

    public void Dispose() => _solver.Dispose();

    /// <summary>Moves a column's non-zeros at random, the furthest by exactly 1% of itself, and keeps their sum.</summary>
    private static double[] Perturb(double[] column, Random random)
    {
        if (column.Count(entry => entry != 0) < 2)
        {
            return column;
        }

        double[] shifts = [.. column.Select(_ => random.NextDouble())], sizes = [.. column.Select(Math.Abs)];
        double mean = TensorPrimitives.Dot<double>(shifts, sizes) / sizes.Sum();
        double furthest = shifts.Where((_, row) => column[row] != 0).Max(shift => Math.Abs(shift - mean));
        return [.. column.Select((entry, row) => entry + (sizes[row] * Change * (shifts[row] - mean) / furthest))];
    }
}
