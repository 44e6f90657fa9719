using H2Fast.LinearAlgebra;

namespace H2Fast.Control;

/// <summary>u = offset − Kx, clipped, which holds a steady point.</summary>
internal sealed record Law(Regulation Regulation, SparseMatrix Gain, double[] Offset, double[] Least, double[] Most)
{
    /// <summary>The gain need not be the one that the steady point was found with.</summary>
    public static Law Of(Regulation regulation, SparseMatrix gain) => new(
        regulation,
        gain,
        OffsetOf(gain, regulation.SteadyState, regulation.SteadyInput),
        [.. regulation.Goal.MinInput!],
        [.. regulation.Goal.MaxInput!]);

    /// <summary>u* + Kx*.</summary>
    public static double[] OffsetOf(SparseMatrix gain, IReadOnlyList<double> state, IReadOnlyList<double> input)
    {
        double[] offset = [.. input];
        gain.AddProduct(1, [.. state], offset);
        return offset;
    }

    /// <summary>Writes the inputs before they are clipped.</summary>
    public void Demand(ReadOnlySpan<double> state, Span<double> inputs)
    {
        Offset.CopyTo(inputs);
        Gain.AddProduct(-1, state, inputs);
    }

    public void Clip(Span<double> inputs)
    {
        for (int input = 0; input < inputs.Length; input++)
        {
            inputs[input] = Math.Clamp(inputs[input], Least[input], Most[input]);
        }
    }

    public void Apply(ReadOnlySpan<double> state, Span<double> inputs)
    {
        Demand(state, inputs);
        Clip(inputs);
    }
}
