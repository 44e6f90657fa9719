using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>The relative errors δ in the entries of a plant's A, in standard form. They have no unit.</summary>
/// <param name="Common">One for every entry.</param>
/// <param name="ByEntry">n×n, in place of that.</param>
internal readonly record struct Uncertainty(double Common, SparseMatrix? ByEntry = null)
{
    public bool IsAny => Common > 0 || ByEntry?.Count > 0;

    public double Largest => ByEntry?.Count > 0 ? TensorPrimitives.Max(ByEntry.Values) : Common;

    public double this[int row, int column] => ByEntry?[row, column] ?? Common;

    /// <summary>What an error is relative to. On the diagonal that is the less of what stays and what leaves.</summary>
    /// <param name="row">The entry's.</param>
    /// <param name="column">The entry's.</param>
    /// <param name="entry">Its value.</param>
    /// <param name="edge">The diagonal of a plant in which nothing moves: 1, or 0 for rates.</param>
    public static double SizeOf(int row, int column, double entry, double edge) =>
        row == column ? Math.Min(Math.Abs(entry), Math.Abs(edge - entry)) : Math.Abs(entry);

    /// <summary>How far an entry may be off.</summary>
    public double ErrorOf(int row, int column, double entry, double edge) =>
        entry == 0 || !IsAny ? 0 : this[row, column] * SizeOf(row, column, entry, edge);

    /// <summary>How far a column's leak may be off, so that a closed column stays closed.</summary>
    public double ErrorOfLeak(int column, double leak) => this[column, column] * Math.Abs(leak);

    public Uncertainty Times(double factor) => new(factor * Common, ByEntry?.Map(entry => factor * entry.Value));
}
