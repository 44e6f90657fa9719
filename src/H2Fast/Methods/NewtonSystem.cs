using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>Which Hessian a Newton system has.</summary>
/// <param name="IsTrue">False for the Gauss–Newton matrix, which needs no Stein solve.</param>
/// <param name="Accuracy">The relative accuracy of the true Hessian's solves.</param>
/// <param name="Secants">Added to the Gauss–Newton matrix.</param>
internal readonly record struct HessianModel(bool IsTrue, double Accuracy, SecantCorrection? Secants)
{
    // Finer products cost doubling levels, and measured no fewer iterations.
    private const double RoughAccuracy = 3e-2;

    public static HessianModel Rough => new(IsTrue: true, RoughAccuracy, null);

    public static HessianModel Exact => new(IsTrue: true, Accuracy: 0, null);

    public static HessianModel GaussNewton(SecantCorrection? secants = null) => new(IsTrue: false, 0, secants);
}

/// <summary>How a solve of the Newton system ended.</summary>
/// <param name="Length">The step's length in the norm of P.</param>
/// <param name="IsAtEdge">Whether the trust region cut it short.</param>
internal readonly record struct NewtonStep(double Length, bool IsAtEdge);

/// <summary>What a search for negative curvature found.</summary>
internal enum Curvature
{
    /// <summary>Almost surely, no direction curves downwards.</summary>
    Upward,

    /// <summary>Some direction does.</summary>
    Downward,

    /// <summary>The search reached its cap or the deadline first.</summary>
    Unsettled,
}

/// <summary>
/// The matrix H + B̄ᵀdiag(w)B̄ on the faces, and conjugate gradients on it. It is P plus a remainder with no barrier
/// term in it, and P times a search direction follows from the recurrence, so the weights cost no accuracy.
/// </summary>
internal sealed class NewtonSystem(
    Compute compute, Workspace memory, IObjective objective, IPreconditioner preconditioner)
{
    // A system that needs more is so ill conditioned that a fresh gradient is the better buy.
    private const int MostSteps = 200;

    // The share of the residual's square that may be left. Solving more finely than the matrix is known is wasted.
    private const double Forcing = 0.1;

    // The search for curvature must reach a far smaller residual, and runs once.
    private const int MostSearchSteps = 2 * MostSteps;

    // Curvature smaller than this share of P's is flat. Following it would gain about its cube, which is below the
    // tolerance, and the gradient that the tolerance leaves can cause as much.
    private const double Flat = 1e-3;

    // One direction has under 2% of its typical share of the noise, whose variance is 1/3, about once in 60 draws.
    private const double SearchResidualSquared = 0.02 * 0.02 / 3;

    private readonly Matrix _residual = memory.Like(objective.Gain);
    private readonly Matrix _preconditioned = memory.Like(objective.Gain);
    private readonly Matrix _direction = memory.Like(objective.Gain);
    private readonly Matrix _directionByP = memory.Like(objective.Gain);
    private readonly Matrix _directionByRemainder = memory.Like(objective.Gain);
    private double _residualSquared, _directionSquared;

    /// <summary>Factors P at the objective's gain.</summary>
    public void Factor(in Matrix slackWeights) =>
        preconditioner.Factor(objective.Occupancy, objective.InputCurvature, slackWeights);

    /// <summary>
    /// Steihaug's method: stops at the trust region's edge, or when the residual's square in P⁻¹ is small.
    /// </summary>
    public NewtonStep Solve(in HessianModel model, in Matrix right, in Matrix step, double radius, double smallEnough)
    {
        using Profiler.Scope timing = compute.Time(Kernel.ConjugateGradient);
        step.Flat.Clear();
        Copy(right, _residual);
        Begin();
        smallEnough = Math.Min(smallEnough, Forcing * _residualSquared);
        double stepSquared = 0, overlap = 0;
        for (int steps = 0; steps < MostSteps && _residualSquared > smallEnough; steps++)
        {
            double curvature = CurvatureAlongDirection(model);
            double length = _residualSquared / curvature;
            double reached = stepSquared + (length * ((2 * overlap) + (length * _directionSquared)));
            if (!(curvature > 0 && reached < radius * radius))
            {
                double behind = overlap / _directionSquared;
                double room = ((radius * radius) - stepSquared) / _directionSquared;
                Add(step, Math.Sqrt((behind * behind) + room) - behind, _direction);
                return new NewtonStep(radius, IsAtEdge: true);
            }

            Add(step, length, _direction);
            stepSquared = reached;
            overlap += length * _directionSquared;
            double ratio = Reduce(length);
            if (_residualSquared <= smallEnough || (model.IsTrue && compute.Deadline.HasPassed))
            {
                // One more block step is free, and makes the pressed slacks exact.
                // The true Hessian can be too far above P for it.
                Add(step, model.IsTrue ? 0 : 1, _preconditioned);
                break;
            }

            Turn(ratio);
            overlap *= ratio;
        }

        return new NewtonStep(Math.Sqrt(stepSquared), IsAtEdge: false);
    }

    /// <summary>
    /// The Lanczos process on seeded noise, in the form of conjugate gradients. The residual cannot fall below the
    /// noise's share along any direction of negative curvature, so once it is far below that, there is hardly one.
    /// </summary>
    /// <param name="model">The Hessian.</param>
    /// <param name="random">The noise.</param>
    /// <param name="downward">Receives a direction that curves downwards, of unit length, if one is found.</param>
    /// <param name="least">The least curvature seen, relative to P's.</param>
    public Curvature SearchCurvature(
        in HessianModel model, ref SeededRandom random, in Matrix downward, out double least)
    {
        using Profiler.Scope timing = compute.Time(Kernel.ConjugateGradient);
        random.Fill(_residual);
        preconditioner.Colour(_residual);
        Begin();
        least = 1;
        for (int steps = 0; _residualSquared > SearchResidualSquared; steps++)
        {
            if (steps == MostSearchSteps || compute.Deadline.HasPassed)
            {
                return Curvature.Unsettled;
            }

            double curvature = CurvatureAlongDirection(model) + (Flat * _directionSquared);
            least = Math.Min(least, curvature / _directionSquared);
            if (!(curvature > 0))
            {
                Combine(downward, 1 / Math.Sqrt(_directionSquared), _direction, 0, _direction);
                return double.IsNaN(curvature) ? Curvature.Unsettled : Curvature.Downward;
            }

            Add(_directionByRemainder, Flat, _directionByP);
            Turn(Reduce(_residualSquared / curvature));
        }

        return double.IsNaN(_residualSquared) ? Curvature.Unsettled : Curvature.Upward;
    }

    private void Begin()
    {
        preconditioner.Solve(_residual, _direction);
        Copy(_residual, _directionByP);
        _residualSquared = _directionSquared = Dot(_residual, _direction);
    }

    private double CurvatureAlongDirection(in HessianModel model)
    {
        objective.MultiplyOffBlocks(_direction, _directionByRemainder);
        preconditioner.AddLeftOut(_direction, _directionByRemainder);
        model.Secants?.AddProduct(_direction, _directionByRemainder);
        if (model.IsTrue)
        {
            objective.AddCoupling(_direction, _directionByRemainder, model.Accuracy);
        }

        return _directionSquared + Dot(_direction, _directionByRemainder);
    }

    /// <summary>Updates the residual for a step along the direction. Returns its new square over its old.</summary>
    private double Reduce(double length)
    {
        Add(_residual, -length, _directionByP);
        Add(_residual, -length, _directionByRemainder);
        preconditioner.Solve(_residual, _preconditioned);
        double before = _residualSquared;
        _residualSquared = Dot(_residual, _preconditioned);
        return _residualSquared / before;
    }

    private void Turn(double ratio)
    {
        Combine(_direction, 1, _preconditioned, ratio, _direction);
        Combine(_directionByP, 1, _residual, ratio, _directionByP);
        _directionSquared = _residualSquared + (ratio * ratio * _directionSquared);
    }
}
