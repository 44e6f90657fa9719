using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>
/// The moves of a group that change no flow, as of two pumps in one tank or of valves round a loop. Where each input
/// is weighted alone and has no limit, the best such move is none. Its price is then only the error of the last solve,
/// and would draw every column of the network into the working set.
/// </summary>
internal sealed class CancellingMoves(Network network, InputGroups groups)
{
    // A unit move whose effect is below this, with every input's own effect at 1, changes nothing.
    private const double NoEffect = 1e-10;

    private readonly bool _areUseless = !network.HasLimits
        && network.N.Count == 0
        && !new MatrixSource(network.Plant.R, network.Inputs, network.Inputs).HasEntriesOffDiagonal();

    private readonly List<double[]>?[] _bases = new List<double[]>?[groups.Count];

    /// <summary>Changes a group's prices, among those of all inputs, so that no such move has one.</summary>
    public void RemovePrices(int group, double[] prices)
    {
        if (!_areUseless)
        {
            return;
        }

        int[] inputs = groups.InputsOf(group);
        foreach (double[] move in _bases[group] ??= FindBasis(group))
        {
            double price = 0;
            for (int position = 0; position < inputs.Length; position++)
            {
                price += move[position] * prices[inputs[position]] / EffectOf(inputs[position]);
            }

            for (int position = 0; position < inputs.Length; position++)
            {
                prices[inputs[position]] -= price * move[position] * EffectOf(inputs[position]);
            }
        }
    }

    /// <summary>Gram and Schmidt's step, twice for its rounding.</summary>
    private static void Extend(List<double[]> basis, double[] vector)
    {
        foreach (double[] known in basis.Concat(basis))
        {
            Entrywise.Add(vector, -Entrywise.Dot(known, vector), known);
        }

        double length = TensorPrimitives.Norm<double>(vector);
        if (length > NoEffect)
        {
            Entrywise.Scale(vector, 1 / length);
            basis.Add(vector);
        }
    }

    private double EffectOf(int input) => groups.Effects[input] > 0 ? groups.Effects[input] : 1;

    /// <summary>What completes an orthonormal basis of the rows of B.</summary>
    private List<double[]> FindBasis(int group)
    {
        int[] inputs = groups.InputsOf(group);
        List<double[]> basis = [];
        foreach (int state in groups.StatesOf(group).TakeWhile(_ => basis.Count < inputs.Length))
        {
            Extend(basis, Array.ConvertAll(inputs, input => network.B[state, input] / EffectOf(input)));
        }

        int rank = basis.Count;
        foreach (int only in inputs.TakeWhile(_ => basis.Count < inputs.Length))
        {
            Extend(basis, Array.ConvertAll(inputs, input => input == only ? 1.0 : 0));
        }

        return basis[rank..];
    }
}
