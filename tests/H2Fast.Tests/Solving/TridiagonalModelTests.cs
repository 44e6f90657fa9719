using H2Fast.Methods;
using MathNet.Numerics.LinearAlgebra;

namespace H2Fast.Tests.Solving;

public sealed class TridiagonalModelTests
{
    [Fact]
    public void The_step_meets_the_conditions_for_a_least_point_in_the_ball() => Assert.All(
        Enumerable.Range(1, 200),
        seed =>
        {
            Random random = new(seed);
            int size = random.Next(1, 9);
            double slope = 0.1 + random.NextDouble(), radius = Math.Pow(10, (3 * random.NextDouble()) - 2);
            TridiagonalModel model = new(size);
            Matrix<double> matrix = Matrix<double>.Build.Dense(size, size);
            for (int row = 0; row < size; row++)
            {
                matrix[row, row] = (3 * random.NextDouble()) - (seed % 2);
                if (row > 0)
                {
                    matrix[row, row - 1] = matrix[row - 1, row] = 0.2 + random.NextDouble();
                }

                model.Append(row == 0 ? slope : matrix[row, row - 1], matrix[row, row]);
            }

            model.Minimise(radius);
            Vector<double> step = Vector<double>.Build.Dense(model.Solution.ToArray());
            Vector<double> residual = (matrix * step) + (model.Shift * step);
            residual[0] -= slope;

            Assert.Equal(matrix.Evd().EigenValues.Min(value => value.Real), model.Lowest, 1e-11);
            Assert.True(residual.L2Norm() < 1e-9 && model.Shift >= Math.Max(0, -model.Lowest));
            Assert.InRange(step.L2Norm() / radius, model.Shift > 0 ? 0.999 : 0, 1.02);
            Assert.Equal((slope * step[0]) - (0.5 * step * matrix * step), model.Fall(), 1e-8);
        });
}
