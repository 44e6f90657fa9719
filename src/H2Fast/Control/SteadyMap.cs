using H2Fast.LinearAlgebra;

namespace H2Fast.Control;

/// <summary>
/// Every steady point of a plant, by the offset z of a stable loop: x = (I − F)⁻¹(Bz + load) and u = z − Kx, or with
/// −F⁻¹ for rates. Each z is measured in a unit that removes its input's own.
/// </summary>
internal sealed record SteadyMap(Affine[] States, Affine[] Inputs)
{
    // What is left of a cancellation would pass for a slope, and a limit on it would then lead to an absurd point.
    private const double Cancelled = 1e-12;

    /// <exception cref="ArithmeticException">The loop has a pole at rest.</exception>
    public static SteadyMap Of(Dynamics plant, SparseMatrix gain, IReadOnlyList<double> load)
    {
        (int n, int m) = (plant.States, plant.Inputs);
        double[] units = [.. Enumerable.Range(0, m).Select(input => UnitOf(plant, input))];
        double[][] columns = [.. units.Select(_ => new double[n]), [.. load]];
        for (int input = 0; input < m; input++)
        {
            plant.B.AddColumnTo(input, units[input], columns[input]);
        }

        Settle(plant, plant.Close(gain), columns);
        SparseMatrix sizes = gain.Map(entry => Math.Abs(entry.Value));
        double[][] inputs = new double[m + 1][];
        foreach ((int index, double[] states) in columns.Index())
        {
            double largest = states.Select((value, state) => Math.Abs(value) * plant.Scales[state]).Max();
            RemoveRounding(states, Array.ConvertAll(plant.Scales, scale => largest / scale));
            double[] own = inputs[index] = [.. units.Select((unit, input) => input == index ? unit : 0)];
            double[] terms = [.. own];
            gain.AddProduct(-1, states, own);
            sizes.AddProduct(1, Array.ConvertAll(states, Math.Abs), terms);
            RemoveRounding(own, terms);
        }

        return new(ByRow(columns), ByRow(inputs));
    }

    private static double UnitOf(Dynamics plant, int input) =>
        plant.Plant.R[input * (plant.Inputs + 1)] is > 0 and double weight ? 1 / Math.Sqrt(weight)
        : plant.B.ValuesOf(input).ToArray().Sum(Math.Abs) is > 0 and double effect ? 1 / effect
        : 1;

    private static void RemoveRounding(double[] values, double[] sizes)
    {
        for (int index = 0; index < values.Length; index++)
        {
            values[index] = Math.Abs(values[index]) <= Cancelled * sizes[index] ? 0 : values[index];
        }
    }

    /// <summary>The last column holds the constants.</summary>
    private static Affine[] ByRow(double[][] columns) =>
    [
        .. columns[^1].Select(
            (constant, row) => new Affine([.. columns.SkipLast(1).Select(column => column[row])], constant)),
    ];

    /// <summary>Replaces each inflow by the state at which the loop comes to rest under it.</summary>
    private static void Settle(Dynamics plant, SparseMatrix loop, double[][] inflows)
    {
        using Compute compute = new(Backend.Managed);
        using Workspace memory = compute.NewWorkspace();
        bool isSolved = true;
        if (plant.Plant.Sparse is not null)
        {
            SparseLu factors = new(memory, new(loop, factorisations: 1));
            factors.Factor(compute, loop.Values, plant.Edge);
            Array.ForEach(inflows, inflow => factors.Solve(inflow, isTransposed: false));
        }
        else
        {
            Matrix inverse = memory.Matrix(loop.Rows, loop.Rows), inflow = memory.Matrix(loop.Rows, 1);
            Matrix state = memory.Like(inflow);
            loop.CopyTo(inverse);
            isSolved = Inversion.Resolvent(compute, inverse, plant.Edge, inverse);
            foreach (double[] column in inflows)
            {
                inflow.CopyFrom(column);
                compute.Multiply(state, inverse, inflow);
                state.CopyTo(column);
            }
        }

        if (!isSolved || !Array.TrueForAll(inflows, column => Array.TrueForAll(column, double.IsFinite)))
        {
            throw new ArithmeticException("The closed loop has no single steady state, since it is not stable.");
        }
    }
}
