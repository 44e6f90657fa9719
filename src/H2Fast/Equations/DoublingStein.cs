using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// Stein solves by doubling, which is all GEMM and works for any stable F. A loose accuracy runs in single precision,
/// and <see cref="Improve"/> corrects a guess from its double-precision residual, so errors die out from call to call.
/// </summary>
internal sealed class DoublingStein(Compute compute, Workspace memory, int n) : GramianSolver
{
    // Rounding grows with the 2^levels terms summed: at these limits it reaches about 1e-3 and 1e-2.
    private const int SingleLevels = 14, DoubleLevels = 48;
    private const double FinestSingle = 1e-4, Finest = 1e-16, Roughest = 0.1;
    private const int SmallestSingle = 13, MostCorrections = 4;

    private readonly PowerLadder<double> _double = new(compute, memory, n, DoubleLevels);
    private readonly PowerLadder<float>? _single = n >= SmallestSingle ? new(compute, memory, n, SingleLevels) : null;
    private Matrix _residual;
    private MatrixView<float> _narrowed;
    private bool _singleServes;

    public override bool Factor(Matrix f)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Doubling);
        Entrywise.Copy(f, _double.Restart());
        if (_single is not null)
        {
            Precision.Narrow(f, 1, _single.Restart());
            _singleServes = _single.LevelsFor(Roughest) > 0;
        }

        return _singleServes || _double.LevelsFor(Finest) > 0;
    }

    public override void Solve(Gramian gramian, Matrix m, double accuracy = Exact)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Doubling);
        if (SingleLevelsFor(accuracy) is int levels and > 0)
        {
            SolveInSingle(gramian, m, levels, keep: 0, m);
        }
        else
        {
            _double.Solve(gramian, m, _double.LevelsFor(Math.Max(accuracy, Finest)));
        }
    }

    public override void Improve(Gramian gramian, Matrix m, Matrix solution, double accuracy)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Doubling);
        int levels = SingleLevelsFor(accuracy);
        for (int pass = 0; levels > 0 && pass < MostCorrections; pass++)
        {
            if (SolveInSingle(gramian, Residual(gramian, m, solution), levels, keep: 1, solution))
            {
                return;
            }
        }

        base.Improve(gramian, m, solution, Exact);
    }

    public override double CostDefect(Matrix m, Matrix x, Matrix y) =>
        _singleServes ? Entrywise.Dot(Residual(Gramian.Observability, m, x), y) : 0;

    private int SingleLevelsFor(double accuracy) => _singleServes && accuracy >= FinestSingle ? _single!.LevelsFor(accuracy) : 0;

    private Matrix Residual(Gramian gramian, in Matrix m, in Matrix solution)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Refinement);
        _residual = _residual.Rows == 0 ? memory.Matrix(n, n) : _residual;
        Entrywise.Combine(_residual, 1, m, -1, solution);
        _double.AddImage(gramian, 0, solution, _residual);
        return _residual;
    }

    /// <summary>target = keep·target + the solution. False if that cancelled most of a diagonal entry, leaving it inaccurate.</summary>
    private bool SolveInSingle(Gramian gramian, in Matrix m, int levels, double keep, in Matrix target)
    {
        _narrowed = _narrowed.Rows == 0 ? memory.Matrix<float>(n, n) : _narrowed;
        double size = Math.Max(Precision.LargestMagnitude(m), 1e-290);

        // Scaled high in float's range, so that small entries and their products stay normal.
        const double Headroom = 1e12;
        Precision.Narrow(m, Headroom / size, _narrowed);
        _single!.Solve(gramian, _narrowed, levels);
        Precision.Widen(_narrowed, size / Headroom, keep, target);
        for (int index = 0; keep != 0 && index < n; index++)
        {
            if (!(-_narrowed[index, index] * (size / Headroom) <= 10 * target[index, index]))
            {
                return false;
            }
        }

        return true;
    }
}
