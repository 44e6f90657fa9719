using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>A semidefinite n×n matrix as S + LLᵀ, since a few full columns of L would fill S.</summary>
/// <param name="Direct">S.</param>
/// <param name="Factor">L, with n rows.</param>
internal sealed record SquareForm(SparseMatrix Direct, SparseMatrix Factor)
{
    /// <summary>The multiplications in its product with a vector.</summary>
    public double Count => Direct.Count + (2.0 * Factor.Count);

    public static SquareForm Of(SparseMatrix direct) => new(direct, SparseAlgebra.Zero(direct.Rows, 0));

    /// <summary>LLᵀ. A column with one entry only adds to the diagonal, which is the cheaper way to apply it.</summary>
    public static SquareForm OfFactor(SparseMatrix factor)
    {
        double[] diagonal = new double[factor.Rows];
        foreach ((int row, int column, double value) in factor.Entries())
        {
            diagonal[row] += factor.RowsOf(column).Length == 1 ? value * value : 0;
        }

        return new(SparseAlgebra.Diagonal(diagonal), factor.ColumnsWhere(column => factor.RowsOf(column).Length > 1));
    }

    public double[] Diagonal()
    {
        double[] diagonal = [.. Enumerable.Range(0, Direct.Rows).Select(index => Direct[index, index])];
        foreach ((int row, _, double value) in Factor.Entries())
        {
            diagonal[row] += value * value;
        }

        return diagonal;
    }

    /// <summary>The same with row and column i divided by the ith unit.</summary>
    public SquareForm Over(double[] units) => new(
        Direct.Map(entry => entry.Value / (units[entry.Row] * units[entry.Column])),
        Factor.Map(entry => entry.Value / units[entry.Row]));

    /// <summary>target += this, in full and column-major.</summary>
    public void AddTo(Span<double> target)
    {
        Direct.AddTo(target);
        foreach ((int row, int column, double value) in Factor.Entries())
        {
            Factor.AddColumnTo(column, value, target.Slice(row * Direct.Rows, Direct.Rows));
        }
    }
}
