using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Bounds;

/// <summary>
/// Finds disturbances that keep the state from going negative: columns g ≥ 0 whose Σggᵀ is at most W.
/// </summary>
internal static class Sources
{
    // The share of W's diagonal is found to about 1e-3.
    private const int Bisections = 10;

    /// <summary>They are in the solver's units. There may be none.</summary>
    /// <param name="compute">The kernels.</param>
    /// <param name="memory">Where they live.</param>
    /// <param name="plant">The plant as it is held.</param>
    /// <param name="g">Its G, in the caller's units; null where only W is known, as after sampling.</param>
    public static Matrix Of(Compute compute, Workspace memory, LoadedPlant plant, SparseMatrix? g)
    {
        int n = plant.States;
        double[] scales = plant.Scales.ToArray();
        SparseMatrix factor = g?.Map(entry => entry.Value * scales[entry.Row]) ?? RootOf(plant.W);
        SparseMatrix chosen = factor.ColumnsWhere(column => HasOneSign(factor.ValuesOf(column)));
        double covered = Entrywise.Dot(chosen.Values, chosen.Values) / Diagonal.Sum(plant.W);
        if (covered < 1 - Math.ScaleB(1, -Bisections) && DiagonalShare(compute, plant.W) is double share
            && share > covered)
        {
            SparseMatrix diagonal = SparseAlgebra.Diagonal([.. Enumerable.Range(0, n).Select(Root)]);
            chosen = diagonal.ColumnsWhere(state => Root(state) > 0);

            double Root(int state) => Math.Sqrt(share * plant.W[state, state]);
        }

        Matrix sources = memory.Matrix(n, chosen.Columns);
        foreach ((int row, int column, double value) in chosen.Entries())
        {
            sources[row, column] = Math.Abs(value);
        }

        return sources;
    }

    private static SparseMatrix RootOf(in Matrix w)
    {
        double[] entries = new double[w.Rows * w.Rows];
        w.CopyTo(entries);
        return SparseParts.RootOf(entries, w.Rows);
    }

    private static bool HasOneSign(ReadOnlySpan<double> values) =>
        !values.IsEmpty && Math.Sign(System.Numerics.Tensors.TensorPrimitives.Min(values))
            == Math.Sign(System.Numerics.Tensors.TensorPrimitives.Max(values));

    /// <summary>The largest α for which W − α·diag W is still positive semidefinite.</summary>
    private static double DiagonalShare(Compute compute, in Matrix w)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix rest = compute.Scratch.Like(w);
        double share = 0;
        for (int halving = 1; halving <= Bisections; halving++)
        {
            double tried = share + Math.ScaleB(1, -halving);
            Entrywise.Copy(w, rest);
            for (int state = 0; state < w.Rows; state++)
            {
                rest[state, state] = w[state, state] > 0 ? (1 - tried) * w[state, state] : 1;
            }

            share = compute.Cholesky(rest) ? tried : share;
        }

        return share;
    }
}
