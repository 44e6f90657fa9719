using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// Stein solves by doubling, which is all GEMM and works for any stable F. A loose accuracy runs in single precision,
/// and <see cref="Improve"/> corrects a guess from its double-precision residual, so errors die out from call to call.
/// </summary>
internal sealed class DoublingStein(Compute compute, Workspace memory, int n) : GramianSolver
{
    // Rounding grows with the 2^levels terms summed: at these limits it reaches about 1e-3 and 1e-2.
    private const int SingleLevels = 14, DoubleLevels = 47;
    private const double FinestSingle = 1e-4, Finest = 1e-16, Roughest = 0.1;
    private const int UsualLevels = 8, SmallestSingle = 13, MostCorrections = 4;

    private readonly PowerLadder<double> _double = new(compute, memory, n, DoubleLevels);
    private readonly PowerLadder<float>? _single = n >= SmallestSingle ? new(compute, memory, n, SingleLevels) : null;
    private Matrix _residual;
    private MatrixView<float> _narrowed;
    private bool _singleServes;
    private int _levels = UsualLevels;

    public override bool Factor(Matrix f)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Doubling);
        Entrywise.Copy(f, _double.Restart());
        if (_single is not null)
        {
            FactorInSingle(f, _single);
        }

        return _singleServes || _double.Plan(Roughest).Levels > 0;
    }

    public override void Solve(Gramian gramian, Matrix m, double accuracy = Exact)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Doubling);
        if (SinglePlan(accuracy) is { Levels: > 0 } plan)
        {
            SolveInSingle(gramian, m, plan, keep: 0, m);
        }
        else
        {
            plan = _double.Plan(Math.Max(accuracy, Finest));
            _double.Solve(gramian, m, plan.Levels > 0 ? plan : _double.Plan(Roughest));
        }
    }

    public override void Improve(Gramian gramian, Matrix m, Matrix solution, double accuracy, double change)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Doubling);

        // Dropped entries put a floor under a large plant's error, which only the residual removes.
        bool startsAfresh = accuracy * change >= (n >= PowerLadder<float>.SmallestSparse ? 2e-3 : FinestSingle);
        DoublingPlan plan = startsAfresh ? default : SinglePlan(accuracy);
        for (int pass = 0; plan.Levels > 0 && pass < MostCorrections; pass++)
        {
            if (SolveInSingle(gramian, Residual(gramian, m, solution), plan, keep: 1, solution))
            {
                return;
            }
        }

        Entrywise.Copy(m, solution);
        Solve(gramian, solution, startsAfresh ? accuracy * change : accuracy * change * change);
    }

    public override double CostDefect(Matrix m, Matrix x, Matrix y) => Entrywise.Dot(Residual(Gramian.Observability, m, x), y);

    public void Forget() => _levels = UsualLevels;

    /// <summary>A dropped entry acts on each of the 2^levels steps that mass stays, so slower loops must keep fainter entries.</summary>
    private void FactorInSingle(in Matrix f, PowerLadder<float> ladder)
    {
        for (int expected = -2; _levels > expected + 1;)
        {
            expected = _levels;
            Precision.Narrow(f, 1, ladder.Restart(Math.ScaleB(2e-4, -expected)));
            int levels = ladder.Plan(Roughest).Levels;
            (_singleServes, _levels) = (levels > 0, levels > 0 ? levels : expected);
        }
    }

    private DoublingPlan SinglePlan(double accuracy) => _singleServes && accuracy >= FinestSingle ? _single!.Plan(accuracy) : default;

    private Matrix Residual(Gramian gramian, in Matrix m, in Matrix solution)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Refinement);
        _residual = _residual.Rows == 0 ? memory.Matrix(n, n) : _residual;
        Entrywise.Combine(_residual, 1, m, -1, solution);
        _double.AddImage(gramian, solution, _residual);
        return _residual;
    }

    /// <summary>target = keep·target + the solution. False if that cancelled most of a diagonal entry, leaving it inaccurate.</summary>
    private bool SolveInSingle(Gramian gramian, in Matrix m, DoublingPlan plan, double keep, in Matrix target)
    {
        _narrowed = _narrowed.Rows == 0 ? memory.Matrix<float>(n, n) : _narrowed;
        double size = Math.Max(Precision.LargestMagnitude(m), 1e-290);

        // Scaled high in float's range, so that small entries and their products stay normal.
        const double Headroom = 1e12;
        Precision.Narrow(m, Headroom / size, _narrowed);
        _single!.Solve(gramian, _narrowed, plan);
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
