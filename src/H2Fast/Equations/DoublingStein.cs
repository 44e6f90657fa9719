using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// Stein solves by doubling, which is all products and works for any stable F. A loose accuracy runs in single
/// precision, and <see cref="Improve"/> corrects a guess from its double-precision residual, so errors die out from
/// call to call.
/// </summary>
internal sealed class DoublingStein(Compute compute, Workspace memory, int n) : GramianSolver
{
    // Rounding grows with the 2^levels terms summed: at these limits it reaches about 1e-3 and 1e-2.
    public const int SingleLevels = 14, DoubleLevels = 47;

    /// <summary>Below this size, converting to single precision costs more than it saves.</summary>
    public const int SmallestSingle = 13;

    private const double FinestSingle = 1e-4, Finest = 1e-16, Roughest = 0.1;
    private const int UsualLevels = 8, MostCorrections = 4;

    // Dropped entries put this floor under a large plant's error, which only the residual removes.
    private const double FinestSparse = 2e-3;

    // The share of its mass that a loop may lose to dropped entries over a whole stay.
    private const double DroppedShare = 2e-4;

    private readonly PowerLadder<double> _double = new(compute, memory, n, DoubleLevels);
    private readonly PowerLadder<float>? _single = n >= SmallestSingle ? new(compute, memory, n, SingleLevels) : null;
    private readonly bool[] _isCorrected = new bool[2];
    private SingleDoubling? _first, _second;
    private bool _singleServes;
    private int _levels = UsualLevels;

    public override bool SolvesPairs { get; } = RunsInPairs(n, compute.Threads);

    /// <summary>About how many steps the slowest mode of the factored F takes to fade.</summary>
    public double Steps
    {
        get
        {
            DoublingPlan plan = _singleServes ? _single!.Plan(Roughest) : _double.Plan(Roughest);
            return Math.ScaleB(plan.LastWeight, plan.Levels);
        }
    }

    private SingleDoubling First => _first ??= new(memory, n, _double, _single!);

    private SingleDoubling Second => _second ??= new(memory, n, _double, _single!);

    /// <summary>One equation to a thread shares no data, which beats splitting products unless both are many.</summary>
    public static bool RunsInPairs(int n, int threads) => threads > 1 && n >= 80 && (threads == 2 || n < 100 * threads);

    /// <summary>Takes now all the memory that any F could need.</summary>
    public void Reserve()
    {
        _double.Reserve();
        _single?.Reserve();
        _first = _single is null ? null : First;
        _second = SolvesPairs ? Second : null;
    }

    /// <summary>Takes F without factoring it, which is enough for <see cref="Residual"/>.</summary>
    public void Load(in Matrix f)
    {
        Entrywise.Copy(f, _double.Restart());
        _singleServes = false;
    }

    public override bool Factor(Matrix f, double accuracy = Exact)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Doubling);
        Load(f);
        if (_single is not null && accuracy >= FinestSingle)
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
            plan = plan.Levels > 0 ? plan : _double.Plan(Roughest);
            if (plan.Levels > 0)
            {
                _double.Solve(compute, gramian, m, plan, _double.Spare);
            }
            else
            {
                // Only single precision's rounding made the loop look stable.
                Diagonal.Fill(m, double.NaN);
            }
        }
    }

    public override void Improve(Gramian gramian, Matrix m, Matrix solution, double accuracy, double change)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Doubling);
        double floor = n >= PowerLadder<float>.SmallestSparse ? FinestSparse : FinestSingle;
        bool startsAfresh = accuracy * change >= floor;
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

    /// <summary>residual = M − X + FᵀXF.</summary>
    public void Residual(in Matrix m, in Matrix x, in Matrix residual) =>
        _double.Residual(compute, Gramian.Observability, m, x, residual, _double.Spare);

    public void Forget() => _levels = UsualLevels;

    /// <summary>A dropped entry acts on all the 2^levels steps that mass stays, so slower loops drop less.</summary>
    private void FactorInSingle(in Matrix f, PowerLadder<float> ladder)
    {
        for (int expected = -2; _levels > expected + 1;)
        {
            expected = _levels;
            Precision.Narrow(f, 1, ladder.Restart(Math.ScaleB(DroppedShare, -expected)));
            int levels = ladder.Plan(Roughest).Levels;
            (_singleServes, _levels) = (levels > 0, levels > 0 ? levels : expected);
        }
    }

    private DoublingPlan SinglePlan(double accuracy) =>
        _singleServes && accuracy >= FinestSingle ? _single!.Plan(accuracy) : default;

    private bool RunPair(in Matrix w, in Matrix y, in Matrix m, in Matrix x, double accuracy)
    {
        if (!SolvesPairs || SinglePlan(accuracy) is not { Levels: > 0 } plan)
        {
            return false;
        }

        using Profiler.Scope timing = compute.Time(Kernel.PairedDoubling);
        _single!.Prepare(plan.Levels);
        _double.Prepare(1);
        Equation forY = new(First, Gramian.Controllability, w, y);
        Equation forX = new(Second, Gramian.Observability, m, x);
        PairJob job = new(forY, forX, plan, _isCorrected);
        compute.Parallel(ref job, 2);
        return true;
    }

    /// <summary>With an empty right-hand side, the solution holds it.</summary>
    private readonly record struct Equation(SingleDoubling Solver, Gramian Gramian, Matrix Right, Matrix Solution);

    private readonly struct PairJob(Equation first, Equation second, DoublingPlan plan, bool[] isCorrected)
        : IParallelJob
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
