using H2Fast.Equations;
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
internal sealed class PaperMethod(Engine engine, IDirection direction) : IMethod
{
    private const double Armijo = 1e-4;
    private const int MostBacktracks = 60, MostExtraRounds = 60;

    // The paper's tolerances are absolute, so on their own they could pass any gain of a plant whose cost is small.
    private const double RelativeAccuracy = 1e-4;

    private readonly CostFunction _cost = engine.Cost;
    private readonly LogBarrier _barrier = engine.Barrier;
    private readonly PaperOptions _paper = engine.Options.Paper;
    private readonly Optimality _optimality = new(engine);
    private readonly Matrix _descent = engine.NewGain(), _step = engine.NewGain(), _roundStart = engine.NewGain();
    private double _mu, _gradientNorm;

    public bool EndedOnSaddle { get; private set; }

    public SolveStatus Run(StartKind start)
    {
        (EndedOnSaddle, _cost.Accuracy, _mu) = (false, GramianSolver.Exact, 1 / _paper.InitialBarrier);
        engine.EvaluateStart();
        _optimality.Begin();
        Assess();
        Record(0);
        double gradientTolerance = _paper.GradientTolerance;
        for (int round = 1, extraRounds = 0; extraRounds <= MostExtraRounds && _mu > 1e-200; round++, _mu /= _paper.BarrierGrowth)
        {
            Copy(_cost.Gain, _roundStart);
            if (Minimise(gradientTolerance) is SolveStatus stop)
            {
                return stop;
            }

            Add(_roundStart, -1, _cost.Gain);
            if (round >= _paper.MinimumRounds && Math.Sqrt(Dot(_roundStart, _roundStart)) < _paper.StepTolerance)
            {
                if (IsAccurate())
                {
                    EndedOnSaddle = direction.SawNegativeCurvature || HasNegativeCurvature();
                    return SolveStatus.Converged;
                }

                (extraRounds, gradientTolerance) = (extraRounds + 1, gradientTolerance / 2);
            }
        }

        return SolveStatus.Stalled;
    }

    /// <summary>One round. It ends when the gradient is short or K no longer changes.</summary>
    private SolveStatus? Minimise(double gradientTolerance)
    {
        direction.Restart();
        for (Assess(); _gradientNorm >= gradientTolerance;)
        {
            if (engine.Log.Stop is SolveStatus stop)
            {
                return stop;
            }

            double length = direction.Find(_descent, _step) ? Search() : 0;
            if (length == 0)
            {
                engine.Reevaluate();
                break;
            }

            direction.Took(length);
            Assess();
            Record(length);
        }

        return null;
    }

    private void Assess()
    {
        using Profiler.Scope timing = engine.Compute.Time(Kernel.Barrier);
        _barrier.Start(_cost.Gain, _mu, reach: double.PositiveInfinity, relaxation: _paper.Relaxation);
        _barrier.Descent(_cost.Gradient, _descent);
        engine.FaceProjection.Apply(_descent);
        _gradientNorm = Math.Sqrt(Dot(_descent, _descent));
    }

    private void Record(double length) => engine.Log.Record(_cost.Cost, _barrier.Gap / Math.Max(_cost.Cost, 1e-280), _gradientNorm, length);

    private double Search()
    {
        using Profiler.Scope timing = engine.Compute.Time(Kernel.LineSearch);
        double slope = Dot(_descent, _step), length = 1, toBoundary = _barrier.Limit(_step, keep: 1);
        double unchanged = 1e-16 * Math.Sqrt(Dot(_cost.Gain, _cost.Gain) / Dot(_step, _step));
        while (toBoundary < 1 && length >= toBoundary && length > unchanged)
        {
            length /= 2;
        }

        _barrier.Mark();
        _barrier.Equalise(length);
        _barrier.Advance();
        for (int tries = 0; tries < MostBacktracks && length > unchanged && slope > 0; tries++, length /= 2)
        {
            double change = _cost.Try(_step, length);
            if (change + _barrier.ChangeSinceMark() <= -Armijo * length * slope)
            {
                engine.OfferBest();
                _cost.Accept();
                return length;
            }

            _barrier.Retreat(0.5);
        }

        return 0;
    }

    private bool IsAccurate()
    {
        Assess();
        _optimality.Measure();
        return _cost.Cost == 0 || _optimality.IsWithin(RelativeAccuracy * _optimality.Scale, 0.1 * RelativeAccuracy * _optimality.Scale);
    }

    private bool HasNegativeCurvature()
    {
        SeededRandom random = new(engine.Options.Seed);
        return engine.Model.LeastCurvature(ref random, GramianSolver.Exact, _step) < 0;
    }
}
