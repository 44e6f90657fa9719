using System.Numerics;

namespace H2Fast.LinearAlgebra;

/// <summary>Eigenvalues of a general matrix, read from its real Schur form.</summary>
internal static class Spectrum
{
    /// <summary>A's eigenvalues, with conjugate pairs together. A is not changed.</summary>
    /// <exception cref="ArithmeticException">A is not finite, or the iteration reached its cap.</exception>
    public static Complex[] Eigenvalues(Compute compute, Matrix a)
    {
        Complex[] values = new Complex[a.Rows];
        Eigenvalues(compute, a, values);
        return values;
    }

    /// <inheritdoc cref="Eigenvalues(Compute, Matrix)"/>
    public static void Eigenvalues(Compute compute, Matrix a, Span<Complex> values)
    {
        int n = a.Rows;
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix form = compute.Scratch.Matrix(n, n);
        a.CopyTo(form);
        if (!compute.Schur(form, compute.Scratch.Matrix(n, n)))
        {
            throw new ArithmeticException(
                "The eigenvalues could not be found: the matrix is not finite, or the QR iteration did not converge.");
        }

        for (int index = 0; index < n; index++)
        {
            values[index] = new Complex(form[index, index], ImaginaryPart(form, index));
        }
    }

    /// <summary>
    /// The imaginary part of the eigenvalue at one place on a Schur form's diagonal; positive for the first of a pair.
    /// </summary>
    public static double ImaginaryPart(in Matrix form, int index) =>
        StartsPair(form, index) ? Frequency(form, index)
        : index > 0 && StartsPair(form, index - 1) ? -Frequency(form, index - 1)
        : 0;

    /// <summary>Whether a 2×2 block of a Schur form starts here.</summary>
    public static bool StartsPair(in Matrix form, int index) => index + 1 < form.Rows && form[index + 1, index] != 0;

    private static double Frequency(in Matrix form, int index) =>
        Math.Sqrt(Math.Abs(form[index + 1, index])) * Math.Sqrt(Math.Abs(form[index, index + 1]));
}
