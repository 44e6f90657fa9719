using MathNet.Numerics.LinearAlgebra;

namespace H2Fast.Tests.Support;

/// <summary>Decides feasibility by visiting every vertex of each column's polytope, cut off by a large box. For a few inputs only.</summary>
internal static class VertexSearch
{
    private const double Box = 1e4, Zero = 1e-9;

    public static (int[] Trapped, int[] Unfixable) Decide(Model model)
    {
        int n = model.States;
        Vector<double>[][] slacks = [.. Enumerable.Range(0, n).Select(column => SlacksAtVertices(model, column).ToArray())];
        int[] unfixable = [.. Enumerable.Range(0, n).Where(column => slacks[column].Length == 0)];
        HashSet<int> draining = [n];
        for (int pass = 0; pass < n; pass++)
        {
            draining.UnionWith([.. Enumerable.Range(0, n).Where(from => draining.Any(to => slacks[from].Any(vertex => vertex[to] > 100 * Zero)))]);
        }

        return (unfixable.Length > 0 ? [] : [.. Enumerable.Range(0, n).Except(draining)], unfixable);
    }

    /// <summary>The column of the closed loop, then its leak, then the bounds.</summary>
    private static IEnumerable<Vector<double>> SlacksAtVertices(Model model, int column)
    {
        Matrix<double> identity = Plants.Identity(model.Inputs), slopes = (-model.B).Stack(model.B.ColumnSums().ToRowMatrix()).Stack(identity).Stack(-identity);
        Vector<double> offsets = Vector<double>.Build.DenseOfEnumerable(
        [
            .. model.A.Column(column), (model.IsContinuous ? 0 : 1) - model.A.Column(column).Sum(),
            .. model.Lower.Column(column).Select(bound => Math.Min(-bound, Box)), .. model.Upper.Column(column).Select(bound => Math.Min(bound, Box)),
        ]);
        if (model.IsContinuous)
        {
            slopes.ClearRow(column);
            offsets[column] = 0;
        }

        foreach (int[] tight in Choices([.. Enumerable.Range(0, slopes.RowCount).Where(row => slopes.Row(row).L1Norm() > Zero)], model.Inputs))
        {
            Matrix<double> system = Matrix<double>.Build.DenseOfRowVectors(tight.Select(slopes.Row));
            if (Math.Abs(system.Determinant()) > Zero)
            {
                Vector<double> slacks = offsets - (slopes * system.Solve(Vector<double>.Build.DenseOfEnumerable(tight.Select(row => offsets[row]))));
                if (slacks.Minimum() > -Zero)
                {
                    yield return slacks;
                }
            }
        }
    }

    private static IEnumerable<int[]> Choices(int[] items, int count) =>
        count == 0 ? [[]] : items.SelectMany((item, index) => Choices(items[(index + 1)..], count - 1).Select(rest => (int[])[item, .. rest]));
}
