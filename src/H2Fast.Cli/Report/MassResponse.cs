using System.Numerics.Tensors;

namespace H2Fast.Cli.Report;

/// <summary>The total mass wᵀx over time, after one unit is spread evenly over the compartments.</summary>
/// <param name="Times">In steps, or in a continuous plant's own unit.</param>
/// <param name="Open">The mass with K = 0.</param>
/// <param name="Closed">The mass with the gain; null for a plant that has none.</param>
internal sealed record MassResponse(List<double> Times, List<double> Open, List<double>? Closed)
{
    private const int StepsPerStride = 64;
    private const int MostDoublings = 48;
    private const double Drained = 0.01;

    /// <summary>Whether states may be negative, so that their sizes are summed, lest they cancel.</summary>
    public static bool SumsSizes(Plant plant) => plant.Constraints == ConstraintSet.None || plant.Data.HasAnySign;

    /// <summary>Steps both loops until the mass has drained. The stride keeps doubling, so a stiff plant needs few steps.</summary>
    /// <returns>Null if it ran out of time.</returns>
    public static MassResponse? Of(Plant plant, double[,] openLoop, double[,]? closedLoop, Func<bool> isOutOfTime)
    {
        if (isOutOfTime())
        {
            return null;
        }

        double fastest = Math.Max(Norm(openLoop), closedLoop is null ? 0 : Norm(closedLoop));
        double stride = plant.Time == TimeDomain.Continuous && fastest > 0 ? 0.125 / fastest : 1;
        Trajectory open = new(openLoop, plant, stride);
        Trajectory? closed = closedLoop is null ? null : new(closedLoop, plant, stride);
        List<double> times = [0];
        for (int doubling = 0; doubling < MostDoublings; doubling++, stride *= 2)
        {
            for (int step = 0; step < StepsPerStride; step++)
            {
                if (isOutOfTime())
                {
                    return null;
                }

                times.Add(times[^1] + stride);
                open.Step();
                closed?.Step();
                if (times.Count > 10 && Math.Abs((closed ?? open).Mass[^1]) is not (>= Drained and < 1e3))
                {
                    return new MassResponse(times, open.Mass, closed?.Mass);
                }
            }

            if (closed is null && Math.Abs(open.Mass[^1] - open.Mass[^StepsPerStride]) < 1e-6)
            {
                break;
            }

            open.DoubleStride();
            closed?.DoubleStride();
        }

        return new MassResponse(times, open.Mass, closed?.Mass);
    }

    private static double Norm(double[,] matrix)
    {
        IEnumerable<int> indices = Enumerable.Range(0, matrix.GetLength(0));
        return indices.Max(column => indices.Sum(row => Math.Abs(matrix[row, column])));
    }

    private sealed class Trajectory
    {
        private readonly int _size;
        private readonly double[] _weights;
        private readonly bool _sumsSizes;
        private double[] _transition;
        private double[] _state;

        public Trajectory(double[,] loop, Plant plant, double stride)
        {
            _size = loop.GetLength(0);
            (_weights, _sumsSizes) = (plant.Data.Mass, SumsSizes(plant));
            int holders = _weights.Count(weight => weight > 0);
            _state = Array.ConvertAll(_weights, weight => weight > 0 ? 1 / (holders * weight) : 0);
            _transition = [.. loop.Cast<double>()];
            if (plant.Time == TimeDomain.Continuous)
            {
                _transition = Exponential(_transition, stride);
            }
        }

        public List<double> Mass { get; } = [1];

        public void Step()
        {
            double[] next = new double[_size];
            for (int row = 0; row < _size; row++)
            {
                next[row] = TensorPrimitives.Dot<double>(_transition.AsSpan(row * _size, _size), _state);
            }

            _state = next;
            Mass.Add(next.Zip(_weights, (state, weight) => weight * (_sumsSizes ? Math.Abs(state) : state)).Sum());
        }

        public void DoubleStride() => _transition = Multiply(_transition, _transition);

        /// <summary>exp(Fh) by Horner's rule on six Taylor terms, far finer than a plot for ‖Fh‖ ≤ 1/8.</summary>
        private double[] Exponential(double[] rates, double stride)
        {
            double[] sum = new double[rates.Length];
            for (int order = 6; order >= 1; order--)
            {
                sum = Multiply(rates, sum);
                TensorPrimitives.Multiply(sum, stride / order, sum);
                for (int index = 0; index < _size; index++)
                {
                    sum[index * (_size + 1)] += 1;
                }
            }

            return sum;
        }

        private double[] Multiply(double[] left, double[] right)
        {
            double[] product = new double[left.Length];
            Parallel.For(0, _size, row =>
            {
                Span<double> target = product.AsSpan(row * _size, _size);
                for (int inner = 0; inner < _size; inner++)
                {
                    // Skipping the negligible keeps a sparse plant cheap, and subnormal numbers out.
                    double factor = left[(row * _size) + inner];
                    if (Math.Abs(factor) is not < 1e-100)
                    {
                        TensorPrimitives.MultiplyAdd(right.AsSpan(inner * _size, _size), factor, target, target);
                    }
                }
            });
            return product;
        }
    }
}
