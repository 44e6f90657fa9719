using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>How a solve of the Newton system ended.</summary>
/// <param name="Length">The step's length in the norm of P.</param>
/// <param name="IsAtEdge">Whether the trust region cut it short.</param>
internal readonly record struct NewtonStep(double Length, bool IsAtEdge);

/// <summary>
/// The matrix H + B̄ᵀdiag(w)B̄ on the faces, and conjugate gradients on it. It is the block-diagonal P plus a remainder
/// with no barrier term in it, and P times a search direction follows from the recurrence, so the weights cost no accuracy.
/// </summary>
internal sealed class NewtonSystem(Engine engine)
{
    /// <summary>The accuracy that leaves out the Hessian's two Stein solves, which gives the Gauss–Newton model.</summary>
    public const double GaussNewton = double.PositiveInfinity;

    private const int MostSteps = 200;

    // Curvature smaller than this share of P's is flat: singular weights make whole valleys of equal cost.
    private const double Flat = 1e-6;

    private readonly Compute _compute = engine.Compute;
    private readonly CostFunction _cost = engine.Cost;
    private readonly ColumnBlocks _blocks = engine.Presolve.Blocks;
    private readonly Matrix _offDiagonal = engine.Memory.Matrix(engine.Problem.States, engine.Problem.States);
    private readonly Matrix _residual = engine.NewGain(), _preconditioned = engine.NewGain(), _direction = engine.NewGain();
    private readonly Matrix _directionByP = engine.NewGain(), _remainder = engine.NewGain(), _weighted = engine.NewGain();
    private double _residualSquared, _directionSquared;

    /// <summary>The accuracy of the Hessian's Stein solves, or <see cref="GaussNewton"/>.</summary>
    public double Accuracy { get; set; }

    /// <summary>Added to the Gauss–Newton model.</summary>
    public SecantCorrection Correction { get; } = new(engine);

    /// <summary>Takes Y from the gain just evaluated.</summary>
    public void Rebase()
    {
        _blocks.WeighBy(_cost.Y);
        Copy(_cost.Y, _offDiagonal);
        for (int index = 0; index < _offDiagonal.Rows; index++)
        {
            _offDiagonal[index, index] = 0;
        }
    }

    public void Factor(in Matrix slackWeights) => _blocks.Factor(_cost.S, slackWeights);

    /// <summary>Steihaug's method: stops at the trust region's edge, or when the residual's square in P⁻¹ is small enough.</summary>
    public NewtonStep Solve(in Matrix right, in Matrix step, double radius, double smallEnough)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.ConjugateGradient);
        step.Flat.Clear();
        Copy(right, _residual);
        Begin();
        smallEnough = Math.Min(smallEnough, (Accuracy < 1e-4 ? 1e-4 : 0.1) * _residualSquared);
        double stepSquared = 0, overlap = 0;
        for (int steps = 0; steps < MostSteps && _residualSquared > smallEnough; steps++)
        {
            double curvature = Curvature(Accuracy), length = _residualSquared / curvature;
            double reached = stepSquared + (length * ((2 * overlap) + (length * _directionSquared)));
            if (!(curvature > 0 && reached < radius * radius))
            {
                double toEdge = Math.Sqrt(Square(overlap / _directionSquared) + (((radius * radius) - stepSquared) / _directionSquared)) - (overlap / _directionSquared);
                Add(step, toEdge, _direction);
                return new NewtonStep(radius, IsAtEdge: true);
            }

            Add(step, length, _direction);
            (stepSquared, overlap) = (reached, overlap + (length * _directionSquared));
            double ratio = Reduce(length);
            if (_residualSquared <= smallEnough || (Accuracy != GaussNewton && engine.Log.IsInterrupted))
            {
                // One more block step is free, and makes the pressed slacks exact. The true Hessian can be too far above P for it.
                Add(step, Accuracy == GaussNewton ? 1 : 0, _preconditioned);
                break;
            }

            Turn(ratio);
            overlap *= ratio;
        }

        return new NewtonStep(Math.Sqrt(stepSquared), IsAtEdge: false);
    }

    /// <summary>
    /// The Lanczos process on seeded noise, in the form of conjugate gradients. The residual cannot fall below the
    /// noise's share along any direction of negative curvature, so once it is far below that, there is almost surely none.
    /// </summary>
    /// <returns>The least curvature seen, relative to P's; if negative, <paramref name="direction"/> has it and has unit length. NaN if interrupted.</returns>
    public double LeastCurvature(ref SeededRandom random, double accuracy, in Matrix direction)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.ConjugateGradient);
        random.Fill(_residual);
        _blocks.Colour(_residual);
        Begin();

        // Each entry of the noise has variance 1/3, and one direction has under 2% of its typical share about once in 60 draws.
        double least = 1, smallEnough = Square(0.02) / 3;
        for (int steps = 0; steps < 2 * MostSteps && _residualSquared > smallEnough; steps++)
        {
            double curvature = Curvature(accuracy) + (Flat * _directionSquared);
            if (!(curvature > 0))
            {
                Combine(direction, 1 / Math.Sqrt(_directionSquared), _direction, 0, _direction);
                return (curvature / _directionSquared) - Flat;
            }

            if (engine.Log.IsInterrupted)
            {
                return double.NaN;
            }

            least = Math.Min(least, curvature / _directionSquared);
            Add(_remainder, Flat, _directionByP);
            Turn(Reduce(_residualSquared / curvature));
        }

        return least;
    }

    private static double Square(double value) => value * value;

    private void Begin()
    {
        _blocks.Solve(_residual, _direction);
        Copy(_residual, _directionByP);
        _residualSquared = _directionSquared = Dot(_residual, _direction);
    }

    private double Curvature(double accuracy)
    {
        _compute.Multiply(_weighted, _direction, _cost.S);
        _compute.Multiply(_remainder, _offDiagonal, _weighted, alpha: 2);
        if (accuracy == GaussNewton)
        {
            Correction.AddProduct(_direction, _remainder);
        }
        else
        {
            _cost.AddCoupling(_direction, _remainder, accuracy);
        }

        return _directionSquared + Dot(_direction, _remainder);
    }

    /// <summary>Updates the residual for a step along the direction, and returns the ratio of its new square to its old.</summary>
    private double Reduce(double length)
    {
        Add(_residual, -length, _directionByP);
        Add(_residual, -length, _remainder);
        _blocks.Solve(_residual, _preconditioned);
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
