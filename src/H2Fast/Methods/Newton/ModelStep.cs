using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>
/// Minimises the Gauss–Newton model over the feasible set, about as accurately as the model predicts the cost, and
/// moves there if the cost agrees. Its interior-point steps need no Stein solve, so several cost less than one.
/// </summary>
internal sealed class ModelStep(
    Workspace memory, IObjective objective, LogBarrier barrier, Optimality optimality, BarrierStep step, BestGain best)
{
    // A model that is wrong at a sixteenth of its step is not worth following.
    private const int MostHalvings = 4;

    // Among more columns, some always lag in finding their active constraints, so they get one more step.
    private const int UsualSteps = 3, ExactSteps = 8, MostStatesForUsualSteps = 150;

    // Predicted falls below these shares of the cost are local enough to judge the model's speed, and to learn from.
    private const double Local = 1e-2, Quadratic = 2e-3;

    // A model that converges quickly at least halves its predicted fall with each step.
    private const double SlowestShrink = 0.5;

    // Where a predicted fall of this share of the cost starts to overshoot, and how fast its excess then grows.
    private const double LargestTrustedFall = 0.2, ExcessPerFall = 4;

    // The residual that a step may leave, as a share of the gap that it aims at.
    private const double ResidualShare = 0.2, ExactResidualShare = 0.02;

    // A gap of this share of the allowance passes the final test with room for the decrement.
    private const double SufficientGap = 0.7;

    // The share of its predicted fall that a step must gain. Large predictions are held to less.
    private const double SufficientFall = 0.05;

    // A rise of this share of the allowance is noise.
    private const double NegligibleRise = 1e-3;

    private readonly SecantCorrection _secants = new(memory, objective);
    private readonly Matrix _move = memory.Like(objective.Gain), _modelGradient = memory.Like(objective.Gain);
    private int _mostSteps;
    private double _lastFall, _residualShare;

    /// <summary>Whether the last step showed that this model no longer converges quickly.</summary>
    public bool IsSlow { get; private set; }

    /// <summary>With no dither the model is nearly flat in most directions, and must be solved closely.</summary>
    public void Begin(bool isExact)
    {
        _mostSteps = isExact ? ExactSteps : UsualSteps + (objective.Gain.Rows > MostStatesForUsualSteps ? 1 : 0);
        _residualShare = isExact ? ExactResidualShare : ResidualShare;
        _lastFall = double.PositiveInfinity;
        _secants.Clear();
    }

    /// <summary>Returns the share of the model's step that was taken; 0 if the cost would not fall.</summary>
    public double Take()
    {
        barrier.Mark();
        double damping = Damping(0.5 * ((optimality.Decrement / optimality.Scale) - 1));
        double mostRise = barrier.Gap + optimality.Decrement + optimality.Allowance;
        double fall = Minimise(damping);
        if (-fall > mostRise)
        {
            // The barrier cannot ask for so much, so the secants have made the model curve downwards.
            barrier.Retreat(0);
            return 0;
        }

        double share = Math.Abs(fall) / optimality.Scale;
        double firstLength = fall > 0 ? Damping(ExcessPerFall * (share - LargestTrustedFall)) : 1;
        double length = Search(fall, firstLength);
        IsSlow = share < Local && (length < firstLength || (fall > SlowestShrink * _lastFall && barrier.Gap < fall));
        _lastFall = Math.Abs(fall);
        if (length == 1 && damping == 1 && share < Quadratic)
        {
            _secants.Learn(_move, _modelGradient);
        }
        else
        {
            _secants.Clear();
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
        Combine(_modelGradient, damping, objective.Gradient, 0, objective.Gradient);
        double fall = Math.Min(optimality.Decrement, BarrierStep.LargestFall * optimality.Scale);
        double finest = BarrierStep.FinestGap * optimality.Allowance;
        double radius = BarrierStep.WidestRadius * Math.Sqrt(optimality.Scale);
        for (int steps = 1; ; steps++)
        {
            double target = BarrierStep.GapShare * Math.Abs(fall);
            barrier.Aim(Math.Max(finest, BarrierStep.LeastMuShare * target) / barrier.Count, followGaps: true);
            double smallEnough = _residualShare * Math.Max(target, finest);
            step.Take(HessianModel.GaussNewton(_secants), _modelGradient, radius, smallEnough);

            Add(_move, 1, step.Change);
            objective.MultiplyGaussNewton(_move, _modelGradient);
            _secants.AddProduct(_move, _modelGradient);
            fall = -(damping * Dot(_move, objective.Gradient)) - (0.5 * Dot(_move, _modelGradient));
            Add(_modelGradient, damping, objective.Gradient);

            double sufficient = Math.Max(BarrierStep.GapShare * Math.Abs(fall), SufficientGap * optimality.Allowance);
            if (steps == _mostSteps || barrier.Gap <= sufficient)
            {
                return fall;
            }

            step.Refactor();
        }
    }

    /// <summary>
    /// The fall is negative when the barrier pushes uphill, and the cost may then rise by about as much.
    /// </summary>
    private double Search(double fall, double length)
    {
        double share = Math.Abs(fall) / optimality.Scale;
        double acceptable = (((1 - SufficientFall) * Math.Abs(fall)) - fall) / (1 + (ExcessPerFall * share));
        if (length < 1)
        {
            barrier.Retreat(length);
        }

        for (int halvings = 0; halvings <= MostHalvings && double.IsFinite(fall); halvings++, length /= 2)
        {
            double change = objective.Try(_move, length, Accuracy.ChangeFor(share));
            if (change <= (length * acceptable) + (NegligibleRise * optimality.Allowance))
            {
                best.Accept(change);
                return length;
            }

            barrier.Retreat(0.5);
        }

        barrier.Retreat(0);
        return 0;
    }
}
