using H2Fast.LinearAlgebra;
using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.LinearAlgebra;

public sealed class FlooredSubspaceTests
{
    private const double Floor = 1;

    [Theory]
    [InlineData(64, 1e-5)]
    [InlineData(28, 1e-4)]
    public void The_step_is_that_of_a_dense_decomposition_with_or_without_restarts(int capacity, double allowed)
    {
        int restarted = 0;
        Assert.All(Enumerable.Range(1, 40), seed =>
        {
            // Barrier weights over six decades, and an indefinite part that the preconditioner does not know.
            Random random = new(seed);
            int size = random.Next(1, 50);
            Dense coupling = RandomPlants.Fill(size, size, () => (random.NextDouble() - 0.5) * 3 / Math.Sqrt(size));
            Dense weights = Dense.Build.DenseDiagonal(size, size, _ => Math.Pow(10, (6 * random.NextDouble()) - 1));
            Dense hessian = weights + coupling + coupling.Transpose();
            Vector<double> right = Vector<double>.Build.Dense(size, _ => random.NextDouble() - 0.5);
            (Vector<double> step, FlooredSubspace solver) = Solve(hessian, weights, right, capacity, allowed / 100);
            Evd<double> parts = hessian.Evd(Symmetricity.Symmetric);
            Vector<double> floored = parts.D.Diagonal().PointwiseMaximum(Floor);
            Vector<double> exact = parts.EigenVectors.TransposeThisAndMultiply(right).PointwiseDivide(floored);
            Vector<double> error = parts.EigenVectors.TransposeThisAndMultiply(step) - exact;

            Assert.InRange(Math.Sqrt(Energy(error) / Energy(exact)), 0, allowed);
            Assert.True(solver.Lowest >= parts.D[0, 0] - 1e-9 && (parts.D[0, 0] > -0.1 || solver.Lowest < 0));
            restarted += solver.Products > capacity ? 1 : 0;

            double Energy(Vector<double> vector) => vector * floored.PointwiseMultiply(vector);
        });

        Assert.Equal(capacity < 50, restarted > 5);
    }

    private static (Vector<double> Step, FlooredSubspace Solver) Solve(
        Dense hessian, Dense weights, Vector<double> right, int capacity, double tolerance)
    {
        using Compute compute = new(Backend.Managed);
        using Workspace memory = compute.NewWorkspace();
        Matrix held = memory.Matrix(right.Count, 1), step = memory.Like(held);
        right.ToArray().CopyTo(held.Column(0));
        FlooredSubspace solver = new(compute, memory, held, capacity);
        Dense inverse = (weights + (Floor * Plants.Identity(right.Count))).Inverse();

        Assert.True(solver.Solve(new Products(hessian, inverse), Floor, tolerance, held, step));
        return (Vector<double>.Build.Dense(step.Column(0).ToArray()), solver);
    }

    private sealed class Products(Dense hessian, Dense inverse) : ISymmetricOperator
    {
        public void Multiply(in Matrix vector, in Matrix result) => Apply(hessian, vector, result);

        public void Precondition(in Matrix vector, in Matrix result) => Apply(inverse, vector, result);

        private static void Apply(Dense matrix, in Matrix vector, in Matrix result) =>
            (matrix * Vector<double>.Build.Dense(vector.Column(0).ToArray())).ToArray().CopyTo(result.Column(0));
    }
}
