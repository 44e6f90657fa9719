using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>The step of <see cref="SipmDirection"/>, from products with the Hessian alone.</summary>
internal sealed class MatrixFreeDirection(
    Compute compute,
    Workspace memory,
    IObjective objective,
    IPreconditioner blocks,
    LogBarrier barrier,
    FaceProjection projection,
    double floor) : IDirection, ISymmetricOperator
{
    // A step this accurate changes neither the number of steps nor the cost at the end.
    private const double Tolerance = 1e-3;

    // Products sum no more terms than the step needs. They stay in double precision, since the noise of single would
    // wake a symmetric plant's downward curvature.
    private const double ProductAccuracy = Tolerance;

    // More vectors than these are seldom needed. With many inputs each is large, so the basis gets so many rows of K.
    private const int MostVectors = 64, FewestVectors = 16, RowsOfRoom = 10_000;

    private readonly FlooredSubspace _subspace = new(compute, memory, objective.Gain, Capacity(objective.Gain.Columns));

    public bool SawNegativeCurvature => _subspace.Lowest < -SipmDirection.Flat * floor;

    /// <summary>The most vectors in the subspace.</summary>
    public static int Capacity(int inputs) => Math.Clamp(RowsOfRoom / inputs, FewestVectors, MostVectors);

    public void Restart()
    {
    }

    public bool Find(in Matrix descent, in Matrix step)
    {
        blocks.Factor(objective.Occupancy, objective.InputCurvature, barrier.Weights, shift: floor);
        using Profiler.Scope timing = compute.Time(Kernel.Subspace);
        bool isFound = _subspace.Solve(this, floor, Tolerance, descent, step);
        projection.Apply(step);
        return isFound;
    }

    public void Took(double length)
    {
    }

    public void Multiply(in Matrix vector, in Matrix result)
    {
        objective.MultiplyGaussNewton(vector, result);
        objective.AddCoupling(vector, result, ProductAccuracy);
        barrier.AddCurvature(vector, result);
        projection.Apply(result);
    }

    public void Precondition(in Matrix vector, in Matrix result) => blocks.Solve(vector, result);
}
