using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>
/// Minimises the Gauss–Newton model over the feasible set, about as accurately as the model predicts the cost, and moves
/// there if the cost agrees. Its interior-point steps need no Stein solve, so several cost less than one evaluation.
/// </summary>
internal sealed class ModelStep(Engine engine, Optimality optimality, BarrierStep step)
{
    private const int MostHalvings = 4;

    // The gap aimed at, as a share of the predicted fall.
    private const double GapShare = 0.03;

    // Predicted falls below these shares of the cost are local enough to judge the model's speed, and to learn from.
    private const double Local = 1e-2, Quadratic = 2e-3;

    private readonly CostFunction _cost = engine.Cost;
    private readonly LogBarrier _barrier = engine.Barrier;
    private readonly SecantCorrection _correction = engine.Model.Correction;
    private readonly Matrix _move = engine.NewGain(), _modelGradient = engine.NewGain();

    // Among more columns, some always lag in finding their active constraints.
    private readonly int _mostSteps = engine.Problem.States > 150 ? 4 : 3;
    private double _lastFall;

    /// <summary>Whether the last step showed that this model no longer converges quickly.</summary>
    public bool IsSlow { get; private set; }

    public void Begin()
    {
        _lastFall = double.PositiveInfinity;
        _correction.Clear();
    }

    /// <summary>Returns the share of the model's step that was taken; 0 if the cost would not fall.</summary>
    public double Take()
    {
        using Profiler.Scope timing = engine.Compute.Time(Kernel.Barrier);
        _barrier.Mark();
        double damping = Damping(0.5 * ((optimality.Decrement / optimality.Scale) - 1));
        double fall = Minimise(damping), share = Math.Abs(fall) / optimality.Scale;
        double first = fall > 0 ? Damping(4 * (share - 0.2)) : 1, length = Search(fall, first);
        IsSlow = share < Local && (length < first || (fall > 0.5 * _lastFall && _barrier.Gap < fall));
        _lastFall = Math.Abs(fall);
        if (length == 1 && damping == 1 && share < Quadratic)
        {
            _correction.Learn(_move, _modelGradient);
        }
        else
        {
            _correction.Clear();
        }

        return length;
    }

    /// <summary>
    /// The model freezes Y, so from a loop that drains slowly it overshoots, and promises a fall beyond the whole cost.
    /// For one compartment the best share of such a step has this form.
    /// </summary>
    private static double Damping(double excess) => excess > 0 ? 2 / (1 + Math.Sqrt(1 + excess)) : 1;

    /// <summary>Returns the fall in cost that the model predicts.</summary>
    private double Minimise(double damping)
    {
        _move.Flat.Clear();
        Combine(_modelGradient, damping, _cost.Gradient, 0, _cost.Gradient);
        double fall = Math.Min(optimality.Decrement, 0.3 * optimality.Scale), finest = 0.3 * optimality.Allowance;
        for (int steps = 1; ; steps++)
        {
            double target = GapShare * Math.Abs(fall);
            _barrier.Aim(Math.Max(finest, 0.1 * target) / _barrier.Count, followGaps: true);
            step.Take(_modelGradient, radius: 10 * Math.Sqrt(optimality.Scale), smallEnough: 0.2 * Math.Max(target, finest));
            Add(_move, 1, step.Change);
            _cost.GaussNewtonProduct(_move, _modelGradient);
            _correction.AddProduct(_move, _modelGradient);
            fall = -(damping * Dot(_move, _cost.Gradient)) - (0.5 * Dot(_move, _modelGradient));
            Add(_modelGradient, damping, _cost.Gradient);
            if (steps == _mostSteps || _barrier.Gap <= Math.Max(GapShare * Math.Abs(fall), 0.7 * optimality.Allowance))
            {
                return fall;
            }

            engine.Model.Factor(_barrier.Weights);
        }
    }

    /// <summary>The fall is negative when the barrier pushes uphill, and the cost may then rise by about that much.</summary>
    private double Search(double fall, double length)
    {
        double share = Math.Abs(fall) / optimality.Scale, acceptable = ((0.95 * Math.Abs(fall)) - fall) / (1 + (4 * share));
        _cost.Change = Math.Sqrt(Math.Min(share, 1));
        if (length < 1)
        {
            _barrier.Retreat(length);
        }

        for (int halvings = 0; halvings <= MostHalvings && double.IsFinite(fall); halvings++, length /= 2)
        {
            double change = _cost.Try(_move, length);
            if (change <= (length * acceptable) + (1e-3 * optimality.Allowance))
            {
                step.Accept(change);
                return length;
            }

            _barrier.Retreat(0.5);
        }

        return step.Abandon();
    }
}
