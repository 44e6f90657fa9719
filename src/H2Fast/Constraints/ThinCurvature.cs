using H2Fast.LinearAlgebra;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Constraints;

/// <summary>
/// S as a diagonal plus UUᵀ. In units that make S's diagonal 1, U holds its largest eigenpairs less the next
/// eigenvalue, and the diagonal makes up the rest of that 1.
/// </summary>
internal sealed class ThinCurvature(Compute compute, Workspace memory, int m)
{
    // The subspace has spare vectors, so that a few products find the leading ones well enough for a preconditioner.
    private const int Searched = 2 * ThinLayout.Rank, Products = 3;

    // An eigenvalue less than this share above the next one shapes nothing, and a diagonal below that one is rounding.
    private const double Distinct = 0.05, SmallestDiagonal = 1e-14;

    private readonly Matrix _vectors = memory.Matrix(m, ThinLayout.Rank), _diagonal = memory.Matrix(m, 1);
    private int _rank = -1;

    /// <summary>S.</summary>
    public Matrix Given { get; } = memory.Matrix(m, m);

    /// <summary>U.</summary>
    public Matrix Vectors => _vectors.FirstColumns(_rank);

    public ReadOnlySpan<double> Diagonal => _diagonal.Column(0);

    /// <summary>S less the approximation.</summary>
    public Matrix Rest { get; } = memory.Matrix(m, m);

    public void Follow(in Matrix s)
    {
        if (_rank >= 0 && s.Flat.SequenceEqual(Given.Flat))
        {
            return;
        }

        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix roots = compute.Scratch.Matrix(m, 1), units = compute.Scratch.Like(roots);
        for (int input = 0; input < m; input++)
        {
            roots[input, 0] = Math.Sqrt(Math.Max(s[input, input], 0));
            units[input, 0] = roots[input, 0] > 0 ? 1 / roots[input, 0] : 0;
        }

        // Work that is abandoned at a deadline must not pass for done.
        _rank = -1;
        int rank = FindVectors(s, units);
        Matrix vectors = _vectors.FirstColumns(rank);
        ScaleRows(vectors, roots, vectors);
        Copy(s, Rest);
        compute.Multiply(Rest, vectors, vectors, Product.TransposeB, alpha: -1, beta: 1);
        for (int input = 0; input < m; input++)
        {
            _diagonal[input, 0] = Math.Max(Rest[input, input], SmallestDiagonal * s[input, input]);
            Rest[input, input] -= _diagonal[input, 0];
        }

        Copy(s, Given);
        _rank = rank;
    }

    /// <summary>Subspace iteration from seeded noise. Returns how many vectors it kept.</summary>
    private int FindVectors(in Matrix s, in Matrix units)
    {
        Matrix basis = compute.Scratch.Matrix(m, Math.Min(Searched, m)), image = compute.Scratch.Like(basis);
        Matrix scaled = compute.Scratch.Like(basis), ritz = compute.Scratch.Matrix(basis.Columns, basis.Columns);
        Span<double> values = compute.Scratch.Vector<double>(basis.Columns);
        new SeededRandom(seed: 0).Fill(image);
        for (int product = 0; product < Products; product++)
        {
            Copy(image, basis);
            GramSchmidt.Orthonormalise(basis);
            ScaleRows(basis, units, scaled);
            compute.Multiply(image, s, scaled);
            ScaleRows(image, units, image);
        }

        compute.Multiply(ritz, basis, image, Product.TransposeA);
        int rank = 0, most = Math.Min(ThinLayout.Rank, values.Length - 1);
        double next = compute.SymmetricEigen(ritz, values) ? Math.Max(values[^(most + 1)], 0) : double.NaN;
        for (; rank < most && values[^(rank + 1)] > ((1 + Distinct) * next) + SmallestDiagonal; rank++)
        {
            // S's own image of the Ritz vector keeps UUᵀ below S, however far the iteration has come.
            int pair = values.Length - 1 - rank;
            Span<double> vector = _vectors.Column(rank);
            vector.Clear();
            compute.Vectors.AddProduct(vector, Math.Sqrt(values[pair] - next) / values[pair], image, ritz.Column(pair));
        }

        return rank;
    }
}
