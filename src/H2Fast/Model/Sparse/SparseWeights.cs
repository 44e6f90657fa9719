using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>The checks of <see cref="Weights"/>, for a weight that is too large to hold in full.</summary>
internal static class SparseWeights
{
    /// <summary>Checks a weight in any of its forms, and returns it as a symmetric matrix.</summary>
    public static SparseMatrix Read(string key, MatrixSource weight, int size)
    {
        if (!Weights.CheckDiagonal(key, weight, size))
        {
            return SparseAlgebra.Diagonal(Weights.DiagonalOf(weight, size));
        }

        SparseMatrix given = weight.ToSparse();
        SparseEntries mean = new(size, size);
        foreach ((int row, int column, double value) in given.Entries())
        {
            double scale = Math.Sqrt(given[row, row]) * Math.Sqrt(given[column, column]);
            Weights.CheckMirrored(key, row, column, value - given[column, row], scale);
            mean.Add(row, column, 0.5 * value);
            mean.Add(column, row, 0.5 * value);
        }

        SparseMatrix symmetric = mean.ToMatrix();
        return IsSemidefinite(symmetric)
            ? symmetric
            : throw new InvalidPlantException(
                key, $"{key} is indefinite: it has a negative eigenvalue. A weight must be positive semidefinite.");
    }

    /// <summary>Checks that [Q N; Nᵀ R] is positive semidefinite, for a Q and an R that have passed.</summary>
    public static void CheckCross(SparseMatrix q, SparseMatrix r, SparseMatrix cross)
    {
        int n = q.Rows;
        SparseEntries joint = new(n + r.Rows, n + r.Rows);
        Place(q, 0, 0);
        Place(r, n, n);
        Place(cross, 0, n);
        Place(cross.Transposed(), n, 0);
        if (!IsSemidefinite(joint.ToMatrix()))
        {
            throw Weights.CrossTooLarge();
        }

        void Place(SparseMatrix block, int top, int left)
        {
            foreach ((int row, int column, double value) in block.Entries())
            {
                joint.Add(top + row, left + column, value);
            }
        }
    }

    /// <summary>Factors it with a unit diagonal, shifted by the tolerance, so that units do not matter.</summary>
    private static bool IsSemidefinite(SparseMatrix weight)
    {
        if (weight.Entries().All(entry => entry.Row == entry.Column))
        {
            return true;
        }

        double[] roots = Array.ConvertAll(SquareForm.Of(weight).Diagonal(), Math.Sqrt);
        SparseMatrix negated = weight.Map(entry => -entry.Value / roots[entry.Row] / roots[entry.Column]);
        int longest = Enumerable.Range(0, weight.Columns).Max(column => weight.RowsOf(column).Length);
        using Compute compute = new(Backend.Managed);
        return new SparseLu(compute.Scratch, new(negated, factorisations: 1))
            .Factor(compute, negated.Values, Weights.Tolerance * longest);
    }
}
