using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// Stein solves by doubling, which is all products and works for any stable F. A loose accuracy runs in single precision,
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
    private readonly bool[] _isCorrected = new bool[2];
    private bool _singleServes;
    private int _levels = UsualLevels;

    /// <summary>One equation to a thread shares no data, which beats splitting each product until there are many threads and rows.</summary>
    public override bool SolvesPairs { get; } = compute.Threads > 1 && n >= 80 && (compute.Threads == 2 || n < 100 * compute.Threads);

    private SingleDoubling First => field ??= new(memory, n, _double, _single!);

    private SingleDoubling Second => field ??= new(memory, n, _double, _single!);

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
            First.Solve(compute, gramian, m, plan);
        }
        else
        {
            plan = _double.Plan(Math.Max(accuracy, Finest));
            _double.Solve(compute, gramian, m, plan.Levels > 0 ? plan : _double.Plan(Roughest), _double.Spare);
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
            if (First.Correct(compute, gramian, m, solution, plan))
            {
                return;
            }
        }

        Entrywise.Copy(m, solution);
        Solve(gramian, solution, startsAfresh ? accuracy * change : accuracy * change * change);
    }

    public override void SolveBoth(Matrix y, Matrix x, double accuracy)
    {
        if (!RunPair(default, y, default, x, accuracy))
        {
            base.SolveBoth(y, x, accuracy);
        }
    }

    public override void ImproveBoth(Matrix w, Matrix y, Matrix m, Matrix x, double accuracy, double change)
    {
        if (!RunPair(w, y, m, x, accuracy) || _isCorrected.Contains(false))
        {
            base.ImproveBoth(w, y, m, x, accuracy, change);
        }
    }

    public override double CostDefect(Matrix m, Matrix x, Matrix y)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix residual = compute.Scratch.Uninitialised<double>(n, n);
        _double.Residual(compute, Gramian.Observability, m, x, residual, _double.Spare);
        return Entrywise.Dot(residual, y);
    }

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

    private bool RunPair(in Matrix w, in Matrix y, in Matrix m, in Matrix x, double accuracy)
    {
        if (!SolvesPairs || SinglePlan(accuracy) is not { Levels: > 0 } plan)
        {
            return false;
        }

        using Profiler.Scope timing = compute.Time(Kernel.PairedDoubling);
        _single!.Prepare(plan.Levels);
        _double.Prepare(1);
        PairJob job = new(new(First, Gramian.Controllability, w, y), new(Second, Gramian.Observability, m, x), plan, _isCorrected);
        compute.Parallel(ref job, 2);
        return true;
    }

    /// <summary>With an empty right-hand side, the solution holds it.</summary>
    private readonly record struct Equation(SingleDoubling Solver, Gramian Gramian, Matrix Right, Matrix Solution);

    private readonly struct PairJob(Equation first, Equation second, DoublingPlan plan, bool[] isCorrected) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts)
        {
            (SingleDoubling solver, Gramian gramian, Matrix right, Matrix solution) = part == 0 ? first : second;
            if (right.Rows == 0)
            {
                solver.Solve(worker, gramian, solution, plan);
            }
            else
            {
                isCorrected[part] = solver.Correct(worker, gramian, right, solution, plan);
            }
        }
    }
}
