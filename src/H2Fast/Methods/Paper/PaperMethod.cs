using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>The one thing in which the paper's two algorithms differ.</summary>
internal interface IDirection
{
    /// <summary>Whether the last Hessian had a negative eigenvalue; false if none was formed.</summary>
    bool SawNegativeCurvature { get; }

    /// <summary>Forgets earlier steps.</summary>
    void Restart();

    /// <summary>Writes the step that the line search tries first. False if there is none.</summary>
    bool Find(in Matrix descent, in Matrix step);

    /// <summary>Told the share of the step that was taken.</summary>
    void Took(double length);
}

/// <summary>
/// The paper's Algorithms 1 and 2: minimise J − (1/t)·Σ log(s + ε_r) for t growing by rounds, with Armijo steps.
/// Slacks that are zero for every feasible gain are held so, because a corridor 1e-9 wide stops both algorithms.
/// </summary>
internal sealed class PaperMethod(
    Compute compute,
    Workspace memory,
    IObjective objective,
    IPreconditioner preconditioner,
    LogBarrier barrier,
    FaceProjection projection,
    IDirection direction,
    BestGain best,
    RunLog log,
    Limits limits,
    SolverOptions options) : IMethod
{
    // The customary share of the slope that a step must gain.
    private const double Armijo = 1e-4;

    // Sixty halvings, of a step or of the gradient's tolerance, pass the last digit of a double.
    private const int MostBacktracks = 60, MostExtraRounds = 60;

    // The decrement understates what is left to gain, so it gets only this share of the allowance.
    private const double DecrementShare = 0.1;

    // A step below this share of the gain leaves it unchanged.
    private const double Rounding = 1e-16;

    // Each slack's logarithm is uncertain by this much. A step whose fall is lost in that must shrink the gradient so.
    private const double LogRounding = 1e-15, BlindShrink = 0.5;

    // Below this, μ times a slack's reciprocal squared could underflow.
    private const double SmallestMu = 1e-200;

    private readonly PaperOptions _paper = options.Paper;
    private readonly Optimality _optimality = new(memory, objective, barrier, preconditioner, options.CostTolerance);
    private readonly NewtonSystem _system = new(compute, memory, objective, preconditioner);
    private readonly Matrix _descent = memory.Like(objective.Gain), _step = memory.Like(objective.Gain);
    private readonly Matrix _roundMove = memory.Like(objective.Gain);
    private double _mu, _gradientNorm;

    private double BarrierRounding => LogRounding * _mu * barrier.Count;

    public Accuracy FirstAccuracy(StartKind start) => Accuracy.Exact;

    public Ending Run(StartKind start)
    {
        _mu = 1 / _paper.InitialBarrier;
        _optimality.Begin();
        Assess();
        Record(0);
        double gradientTolerance = _paper.GradientTolerance;
        for (int round = 1, extraRounds = 0; extraRounds <= MostExtraRounds && _mu > SmallestMu; round++)
        {
            Copy(objective.Gain, _roundMove);
            if (Minimise(gradientTolerance) is Ending limit)
            {
                return limit;
            }

            Add(_roundMove, -1, objective.Gain);
            if (round >= _paper.MinimumRounds && Math.Sqrt(Dot(_roundMove, _roundMove)) < _paper.StepTolerance)
            {
                if (IsAccurate())
                {
                    return JudgeCurvature();
                }

                extraRounds++;
                gradientTolerance /= 2;
            }

            _mu /= _paper.BarrierGrowth;
        }

        return Ending.Stalled;
    }

    /// <summary>One round. It ends when the gradient is short or K no longer changes.</summary>
    private Ending? Minimise(double gradientTolerance)
    {
        direction.Restart();
        for (Assess(); _gradientNorm >= gradientTolerance;)
        {
            if (limits.Reached is Ending limit)
            {
                return limit;
            }

            double before = _gradientNorm;
            double length = direction.Find(_descent, _step) ? Search() : 0;
            if (length == 0)
            {
                break;
            }

            bool wasBlind = Dot(_descent, _step) < BarrierRounding;
            direction.Took(length);
            Assess();
            Record(length);
            if (wasBlind && _gradientNorm > BlindShrink * before)
            {
                break;
            }
        }

        return null;
    }

    private void Assess()
    {
        using Profiler.Scope timing = compute.Time(Kernel.Barrier);
        barrier.Start(objective.Gain, _mu, reach: double.PositiveInfinity, relaxation: _paper.Relaxation);
        barrier.Descent(objective.Gradient, _descent);
        projection.Apply(_descent);
        _gradientNorm = Math.Sqrt(Dot(_descent, _descent));
    }

    private void Record(double length)
    {
        double gap = barrier.Gap / Math.Max(objective.Cost, Objectives.SmallestScale);
        log.Record(objective.Cost, gap, _gradientNorm, length);
    }

    private double Search()
    {
        using Profiler.Scope timing = compute.Time(Kernel.LineSearch);
        double slope = Dot(_descent, _step);
        double toBoundary = barrier.Limit(_step, keep: 1);
        double unchanged = Rounding * Math.Sqrt(Dot(objective.Gain, objective.Gain) / Dot(_step, _step));
        double length = 1;
        while (toBoundary < 1 && length >= toBoundary && length > unchanged)
        {
            length /= 2;
        }

        barrier.Mark();
        barrier.Equalise(length);
        barrier.Advance();
        for (int tries = 0; tries < MostBacktracks && length > unchanged && slope > 0; tries++, length /= 2)
        {
            double change = objective.Try(_step, length);
            if (change + barrier.ChangeSinceMark() <= BarrierRounding - (Armijo * length * slope))
            {
                best.Accept(change);
                return length;
            }

            barrier.Retreat(0.5);
        }

        return 0;
    }

    private bool IsAccurate()
    {
        Assess();
        _optimality.Measure();
        double allowance = _optimality.Allowance;
        return objective.Cost == 0 || _optimality.IsWithin(allowance, DecrementShare * allowance);
    }

    private Ending JudgeCurvature()
    {
        SeededRandom random = new(options.Seed);
        Curvature curvature = direction.SawNegativeCurvature
            ? Curvature.Downward
            : _system.SearchCurvature(HessianModel.Exact, ref random, _step, out _);
        return curvature switch
        {
            Curvature.Upward => Ending.Optimal,
            Curvature.Downward => Ending.Saddle,
            _ => Ending.Stationary,
        };
    }
}
