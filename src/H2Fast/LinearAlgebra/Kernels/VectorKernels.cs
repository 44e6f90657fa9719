namespace H2Fast.LinearAlgebra;

/// <summary>
/// The matrix-vector kernels under the factorisations, which are thereby written once for every width. Each checks its
/// shapes.
/// </summary>
internal abstract class VectorKernels
{
    public static VectorKernels For(VectorWidth width) => width switch
    {
        VectorWidth.Bits512 => VectorKernels<Lanes512<double>>.Instance,
        VectorWidth.Bits256 => VectorKernels<Lanes256<double>>.Instance,
        _ => VectorKernels<Lanes128<double>>.Instance,
    };

    /// <summary>y += αAx.</summary>
    public abstract void AddProduct(Span<double> y, double alpha, in Matrix a, ReadOnlySpan<double> x);

    /// <summary>y = Aᵀx.</summary>
    public abstract void TransposedProduct(Span<double> y, in Matrix a, ReadOnlySpan<double> x);

    /// <summary>y += Ax for the symmetric A whose lower triangle is this panel, with zeros to its right.</summary>
    public abstract void AddSymmetricProduct(Span<double> y, in Matrix panel, ReadOnlySpan<double> x);

    /// <summary>A += αxyᵀ.</summary>
    public abstract void AddOuter(in Matrix a, double alpha, ReadOnlySpan<double> x, ReadOnlySpan<double> y);

    /// <summary>Multiplies three columns by a reflector from the right.</summary>
    public abstract void Reflect(in Matrix columns, in SmallReflector reflector);

    /// <summary>Applies each rotation in turn to two neighbouring columns, starting with the first two.</summary>
    public abstract void Rotate(in Matrix columns, ReadOnlySpan<Rotation> rotations);

    /// <summary>NaN if any entry is not finite.</summary>
    public abstract double LargestMagnitude(in Matrix a);

    public double LargestInLowerTriangle(in Matrix a)
    {
        double largest = 0;
        for (int column = 0; column < a.Columns; column++)
        {
            largest = Math.Max(largest, LargestMagnitude(a.Block(column, column, a.Rows - column, 1)));
        }

        return largest;
    }
}
