using MathNet.Numerics.LinearAlgebra;

namespace H2Fast.Tests.Support;

/// <summary>
/// The steady point of a stable plant, by trying every set of limits as the active one, with none of the library's
/// code.
/// </summary>
internal static class FaceSearch
{
    private const double Slack = 1e-9;

    // A point may gain this much by using the slack in a limit, which is no reason to prefer it.
    private const double Tie = 10 * Slack;

    /// <summary>The state and then the input; null if no steady point keeps the limits.</summary>
    public static Vector<double>? Find(Model model, Goal goal)
    {
        (int n, int m) = (model.States, model.Inputs);
        Matrix<double> rest = (((model.IsContinuous ? 0 : 1) * Plants.Identity(n)) - model.A).Inverse();

        // [x; u] = slopes·u + constants
        Matrix<double> slopes = (rest * model.B).Stack(Plants.Identity(m));
        Vector<double> constants = Of([.. rest * Of(goal.Load!), .. new double[m]]);
        double[] least = [.. goal.MinState!, .. goal.MinInput!], most = [.. goal.MaxState!, .. goal.MaxInput!];
        Vector<double> weights = model.C.ColumnNorms(2)
            .MapIndexed((state, weight) => double.IsNaN(goal.Target![state]) ? 0 : weight);
        Matrix<double> errors = Matrix<double>.Build.DenseOfDiagonalVector(weights) * rest * model.B;
        Vector<double> wanted = weights.MapIndexed(
            (state, weight) => weight == 0 ? 0 : weight * (goal.Target![state] - constants[state]));
        (int Row, double Value)[] limits =
            [.. least.Index().Concat(most.Index()).Where(limit => double.IsFinite(limit.Item))];

        List<(Vector<double> Point, double Miss, double Effort)> found = [];
        foreach ((int Row, double Value)[] face in Subsets(limits, m))
        {
            Vector<double> u = Vector<double>.Build.Dense(m);
            Matrix<double> free = Plants.Identity(m);
            foreach ((int row, double value) in face)
            {
                Descend(ref u, ref free, slopes.SubMatrix(row, 1, 0, m), Of([value - constants[row]]));
            }

            Descend(ref u, ref free, errors, wanted);
            Descend(ref u, ref free, model.D, Vector<double>.Build.Dense(model.D.RowCount));
            Vector<double> point = (slopes * u) + constants;
            if (point.EnumerateIndexed().All(
                at => at.Item2 >= least[at.Item1] - Slack && at.Item2 <= most[at.Item1] + Slack))
            {
                found.Add((point, ((errors * u) - wanted).L2Norm(), (model.D * u).L2Norm()));
            }
        }

        double nearest = found.Select(choice => choice.Miss).DefaultIfEmpty().Min();
        return found.Where(choice => choice.Miss <= nearest + (Tie * (1 + nearest)))
            .OrderBy(choice => choice.Effort).Select(choice => choice.Point).FirstOrDefault();
    }

    private static Vector<double> Of(IEnumerable<double> values) => Vector<double>.Build.DenseOfEnumerable(values);

    private static IEnumerable<T[]> Subsets<T>(T[] items, int most) => most == 0
        ? [[]]
        : items.SelectMany((item, at) => Subsets(items[(at + 1)..], most - 1).Select(T[] (rest) => [item, .. rest]))
            .Prepend([]);

    /// <summary>Least squares along the free directions, which then shrink to those that change nothing.</summary>
    private static void Descend(
        ref Vector<double> u, ref Matrix<double> free, Matrix<double> rows, Vector<double> wanted)
    {
        var svd = (rows * free).Svd();
        Vector<double> residual = wanted - (rows * u);
        foreach ((int index, double value) in svd.S.EnumerateIndexed().Where(at => at.Item2 > Slack))
        {
            Vector<double> direction = svd.VT.Row(index);
            u += direction * (svd.U.Column(index) * residual / value);
            free -= direction.OuterProduct(direction);
        }
    }
}
