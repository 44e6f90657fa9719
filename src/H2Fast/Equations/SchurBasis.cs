using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// Coordinates in which a Stein equation reads X = TXTᵀ + UᵀMU, with T upper quasi-triangular and U orthogonal.
/// </summary>
internal sealed class SchurBasis(Workspace memory, int n)
{
    public Matrix T { get; } = memory.Matrix(n, n);

    public Matrix U { get; } = memory.Matrix(n, n);

    public Matrix UTransposed { get; } = memory.Matrix(n, n);

    /// <summary>
    /// One column: the imaginary part of each eigenvalue,
    /// which is positive where a 2×2 block starts and negative where it ends.
    /// </summary>
    public Matrix ImaginaryParts { get; } = memory.Matrix(n, 1);

    /// <summary>Derives the rest from T and U.</summary>
    public void Complete()
    {
        Transposition.Copy(U, UTransposed);
        for (int index = 0; index < n; index++)
        {
            ImaginaryParts[index, 0] = Spectrum.ImaginaryPart(T, index);
        }
    }

    /// <summary>
    /// Becomes the basis of the transposed equation:
    /// Tᵀ is upper quasi-triangular again when the coordinates are reversed.
    /// </summary>
    public void Reverse(SchurBasis other)
    {
        Transposition.Copy(other.T, UTransposed);
        for (int column = 0; column < n; column++)
        {
            UTransposed.Column(n - 1 - column).CopyTo(T.Column(column));
            T.Column(column).Reverse();
            other.U.Column(n - 1 - column).CopyTo(U.Column(column));
        }

        Complete();
    }

    /// <summary>Writes the lower triangle of UᵀMU for a symmetric M. The target may be M.</summary>
    public void Enter(Compute compute, in Matrix m, in Matrix target, in Matrix buffer)
    {
        compute.Multiply(buffer, UTransposed, m);
        compute.Multiply(target, buffer, U, Product.Lower);
    }

    /// <summary>target = UXUᵀ, exactly symmetric. The target may be X.</summary>
    public void Leave(Compute compute, in Matrix x, in Matrix target, in Matrix buffer)
    {
        compute.Multiply(buffer, U, x);
        compute.Multiply(target, buffer, UTransposed, Product.Lower);
        Transposition.MirrorLower(target);
    }

    /// <summary>
    /// The place at or just after <paramref name="index"/> where T can be cut without splitting a 2×2 block.
    /// </summary>
    public int CutAt(int index) => ImaginaryParts[index, 0] < 0 ? index + 1 : index;
}
