using H2Fast.LinearAlgebra;

namespace H2Fast.Control;

/// <summary>u = offset − Kx, clipped.</summary>
internal sealed record Law(SparseMatrix Gain, double[] Offset, double[] Least, double[] Most)
{
    /// <summary>The law that holds a steady point with any gain.</summary>
    public static Law Of(Regulation regulation, SparseMatrix gain)
    {
        double[] offset = [.. regulation.SteadyInput];
        gain.AddProduct(1, [.. regulation.SteadyState], offset);
        return new(gain, offset, [.. regulation.Goal.MinInput!], [.. regulation.Goal.MaxInput!]);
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

/// <summary>A steady point with the law that holds it, which a controller replaces together.</summary>
internal sealed record Setting(Regulation Regulation, Law Law);
