using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>
/// The Newton system on the Lanczos basis that its right-hand side generates, in the norm of P. Unlike conjugate
/// gradients, it goes on improving a step that has reached the trust region's edge, so the step follows a narrow valley
/// instead of crossing it. A step for another radius needs no more Hessian products.
/// </summary>
internal sealed class KrylovModel(Compute compute, Workspace memory, IObjective objective, IPreconditioner blocks)
{
    // The share of its fall that a step may miss.
    private const double Forcing = 0.03;

    // A step at the edge of a downward model is still held by about this share of the shift.
    private const double LeastStiffness = 0.1;

    // What is left of a unit vector below this size is rounding: the basis is complete.
    private const double Exhausted = 1e-12;

    // The products resolve curvature this far below P's; beside rough evaluations, as far as single precision can.
    private const double FineProducts = 1e-9, RoughProducts = 1e-3;

    // More vectors than these gained nothing. With many inputs each is large, so the basis gets so many rows of K.
    private const int MostVectors = 64, FewestVectors = 12, RowsOfRoom = 2000;

    private readonly int _capacity = Capacity(objective.Gain.Rows, objective.Gain.Columns);
    private readonly Matrix _basis = NewBasis(memory, objective.Gain), _images = NewBasis(memory, objective.Gain);
    private readonly Matrix _direction = memory.Like(objective.Gain), _image = memory.Like(objective.Gain);

    public TridiagonalModel Reduced { get; } = new(Capacity(objective.Gain.Rows, objective.Gain.Columns));

    /// <summary>The most vectors in the basis.</summary>
    public static int Capacity(int states, int inputs) =>
        (int)Math.Min((long)states * inputs, Math.Clamp(RowsOfRoom / inputs, FewestVectors, MostVectors));

    /// <param name="right">The direction of steepest descent.</param>
    /// <param name="radius">The radius for which the step must be accurate.</param>
    /// <param name="negligible">A fall that is not worth resolving.</param>
    public void Build(in Matrix right, double radius, double negligible)
    {
        using Profiler.Scope timing = compute.Time(Kernel.ConjugateGradient);
        Copy(right, _image);
        Reduced.Clear();
        while (Reduced.Size < _capacity)
        {
            blocks.Solve(_image, _direction);
            double norm = Math.Sqrt(Dot(_image, _direction));
            if (Reduced.Size == 0 ? !(norm > 0) : !(norm > Exhausted) || IsAccurate(norm, radius, negligible))
            {
                return;
            }

            Extend(norm);
        }
    }

    /// <summary>Writes the best step within a radius.</summary>
    public void WriteStep(double radius, in Matrix step)
    {
        Reduced.Minimise(radius);
        step.Flat.Clear();
        compute.Vectors.AddProduct(step.Flat, 1, _basis.FirstColumns(Reduced.Size), Reduced.Solution);
    }

    private static Matrix NewBasis(Workspace memory, in Matrix gain) =>
        memory.Uninitialised<double>(gain.Flat.Length, Capacity(gain.Rows, gain.Columns));

    private bool IsAccurate(double nextNorm, double radius, double negligible)
    {
        Reduced.Minimise(radius);
        double residual = nextNorm * Reduced.Solution[^1];
        double stiffness = Math.Min(1, Math.Max(Reduced.Shift + Reduced.Lowest, LeastStiffness * Reduced.Shift));
        return residual * residual <= Forcing * stiffness * Math.Max(Reduced.Fall(), negligible)
            || compute.Deadline.HasPassed;
    }

    /// <summary>
    /// Keeps the direction and P times it, and leaves in the image what is new in the system's product.
    /// </summary>
    private void Extend(double norm)
    {
        Scale(_direction, 1 / norm);
        Scale(_image, 1 / norm);
        _direction.Flat.CopyTo(_basis.Column(Reduced.Size));
        _image.Flat.CopyTo(_images.Column(Reduced.Size));

        // P's own part of the product would only be subtracted again.
        objective.MultiplyOffBlocks(_direction, _image);
        blocks.AddLeftOut(_direction, _image);
        objective.AddCoupling(_direction, _image, objective.Accuracy.IsExact ? FineProducts : RoughProducts);
        Reduced.Append(norm, 1 + Dot(_direction, _image));

        // The first pass cancels most of the vector, so a second removes its rounding.
        Span<double> overlaps = stackalloc double[Reduced.Size];
        for (int pass = 0; pass < 2; pass++)
        {
            compute.Vectors.TransposedProduct(overlaps, _basis.FirstColumns(Reduced.Size), _image.Flat);
            compute.Vectors.AddProduct(_image.Flat, -1, _images.FirstColumns(Reduced.Size), overlaps);
        }
    }
}
