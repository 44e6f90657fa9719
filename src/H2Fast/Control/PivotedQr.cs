using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Control;

/// <summary>Gram–Schmidt on a few vectors, the longest first, which leaves out those that depend on the rest.</summary>
internal sealed class PivotedQr
{
    private readonly IReadOnlyList<double[]> _vectors;
    private readonly List<int> _pivots = [];

    /// <param name="vectors">They are not changed.</param>
    /// <param name="negligible">A remainder of this length is rounding.</param>
    public PivotedQr(IReadOnlyList<double[]> vectors, double negligible)
    {
        _vectors = vectors;
        double[][] rest = [.. vectors.Select(vector => vector.ToArray())];
        while (rest.Index().DefaultIfEmpty((0, [])).MaxBy(found => Length(found.Item2)) is (int pivot, double[] longest)
            && Length(longest) > negligible)
        {
            // Once more, since the first pass may have cancelled most of it.
            double[] unit = WithoutBasis(longest);
            Entrywise.Scale(unit, 1 / Length(unit));
            Array.ForEach(rest, other => Entrywise.Add(other, -Entrywise.Dot(unit, other), unit));
            Array.Clear(longest);
            Basis.Add(unit);
            _pivots.Add(pivot);
        }
    }

    /// <summary>Orthonormal vectors with the same span.</summary>
    public List<double[]> Basis { get; } = [];

    public static double Length(double[] vector) => vector.Length == 0 ? 0 : TensorPrimitives.Norm<double>(vector);

    /// <summary>What is left of a vector outside the span.</summary>
    public double[] WithoutBasis(double[] vector)
    {
        double[] left = [.. vector];
        Basis.ForEach(unit => Entrywise.Add(left, -Entrywise.Dot(unit, left), unit));
        return left;
    }

    /// <summary>The multiples of the vectors whose sum is nearest a target. Those that were left out get 0.</summary>
    public double[] Fit(double[] target)
    {
        double[] multiples = new double[_vectors.Count], left = [.. target];
        for (int step = Basis.Count - 1; step >= 0; step--)
        {
            double[] vector = _vectors[_pivots[step]];
            double multiple = Entrywise.Dot(Basis[step], left) / Entrywise.Dot(Basis[step], vector);
            Entrywise.Add(left, -multiple, vector);
            multiples[_pivots[step]] = multiple;
        }

        return multiples;
    }
}
