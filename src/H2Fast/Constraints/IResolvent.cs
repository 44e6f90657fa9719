using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>(γI − F)⁻ᵀ for a positive loop, of which the plant in hand may be only a part.</summary>
internal interface IResolvent : IShiftedLoop
{
    /// <summary>The size of the whole loop.</summary>
    int Size { get; }

    /// <summary>Takes from the scratch what it needs until the caller's scope ends.</summary>
    void Begin(Workspace scratch);

    /// <summary>A bound on the dominant pole, for the plant's gain and its loop.</summary>
    double LargestColumnSum(in Matrix gain, in Matrix loop);

    /// <summary>False if rounding has overtaken it.</summary>
    bool Factor(in Matrix gain, in Matrix loop, double gamma);

    /// <summary>Copies the entries of a whole vector that belong to the plant's states.</summary>
    void Select(ReadOnlySpan<double> whole, Span<double> part);
}

internal sealed class DenseResolvent(Compute compute, int size) : IResolvent
{
    private Matrix _inverse;

    public int Size => size;

    public void Begin(Workspace scratch) => _inverse = scratch.Matrix(size, size);

    public double LargestColumnSum(in Matrix gain, in Matrix loop)
    {
        double largest = double.NegativeInfinity;
        for (int column = 0; column < size; column++)
        {
            largest = Math.Max(largest, System.Numerics.Tensors.TensorPrimitives.Sum<double>(loop.Column(column)));
        }

        return largest;
    }

    public bool Factor(in Matrix gain, in Matrix loop, double gamma) =>
        Inversion.Resolvent(compute, loop, gamma, _inverse);

    public void Solve(ReadOnlySpan<double> right, Span<double> result) =>
        compute.Vectors.TransposedProduct(result, _inverse, right);

    public void Select(ReadOnlySpan<double> whole, Span<double> part) => whole.CopyTo(part);
}
