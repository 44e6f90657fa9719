using System.Numerics.Tensors;

namespace H2Fast.LinearAlgebra;

/// <summary>Orthonormal bases of a few vectors.</summary>
internal static class GramSchmidt
{
    // A vector that has lost all but this share of its length to the basis adds nothing to it.
    private const double Dependent = 1e-8;

    public static void RemoveBasis(Span<double> vector, in Matrix basis)
    {
        for (int column = 0; column < basis.Columns; column++)
        {
            Entrywise.Add(vector, -Entrywise.Dot(vector, basis.Column(column)), basis.Column(column));
        }
    }

    /// <summary>A vector that depends on the earlier ones becomes zero.</summary>
    public static void Orthonormalise(in Matrix vectors)
    {
        for (int column = 0; column < vectors.Columns; column++)
        {
            Span<double> vector = vectors.Column(column);
            double before = TensorPrimitives.Norm<double>(vector);
            RemoveBasis(vector, vectors.FirstColumns(column));
            RemoveBasis(vector, vectors.FirstColumns(column));
            double length = TensorPrimitives.Norm<double>(vector);
            Entrywise.Scale(vector, length > Dependent * before ? 1 / length : 0);
        }
    }
}
