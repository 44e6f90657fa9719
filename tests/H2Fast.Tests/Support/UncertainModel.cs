using Dense = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace H2Fast.Tests.Support;

/// <summary>Every plant within a relative error of a model, worked out with none of the library's code.</summary>
internal sealed record UncertainModel(Model Nominal, double Error)
{
    private double Edge => Nominal.IsContinuous ? 0 : 1;

    public static double PoleOf(Dense loop) => loop.Evd().EigenValues.Max(pole => pole.Real);

    public Plant ToPlant() => Nominal.ToPlant().SetUncertainty(Error);

    /// <summary>The largest dominant pole among all combinations of the columns' corners.</summary>
    public double WorstPole(Dense gain)
    {
        IEnumerable<double[][]> plants = [[]];
        foreach (List<double[]> corners in Enumerable.Range(0, Nominal.States).Select(CornersOf))
        {
            plants = [.. from plant in plants from corner in corners select (double[][])[.. plant, corner]];
        }

        return plants.Max(columns => PoleOf(Dense.Build.DenseOfColumnArrays(columns) - (Nominal.B * gain)));
    }

    /// <summary>
    /// The corners of a column's box that keep its leak within its error, and the points where the box's edges meet
    /// the least or the greatest leak.
    /// </summary>
    public List<double[]> CornersOf(int column)
    {
        double[] flows = Nominal.A.Column(column).ToArray(), mass = Nominal.Mass.ToArray();
        double[] errors = [.. flows.Select((flow, row) =>
            Error * (row == column ? Math.Min(Math.Abs(flow), Math.Abs(Edge - flow)) : Math.Abs(flow)))];
        int[] rows = [.. Enumerable.Range(0, flows.Length).Where(row => errors[row] > 0)];
        double allowed = Nominal.Constraints == ConstraintSet.Compartmental
            ? Error * Math.Abs((Edge * mass[column]) - flows.Zip(mass, (flow, weight) => flow * weight).Sum())
            : double.PositiveInfinity;
        List<double[]> moves = [];
        for (int signs = 0; signs < 1 << rows.Length; signs++)
        {
            double[] corner = new double[flows.Length];
            foreach ((int bit, int row) in rows.Index())
            {
                corner[row] = ((signs >> bit) & 1) == 0 ? errors[row] : -errors[row];
            }

            double added = corner.Zip(mass, (move, weight) => move * weight).Sum();
            moves.AddRange(Math.Abs(added) <= allowed ? [corner] : []);
            foreach ((int row, double limit) in rows.SelectMany(row => new[] { (row, allowed), (row, -allowed) }))
            {
                double[] cut = [.. corner];
                cut[row] += (limit - added) / mass[row];
                moves.AddRange(Math.Abs(cut[row]) <= errors[row] * (1 + 1e-12) ? [cut] : []);
            }
        }

        return [.. moves.DistinctBy(move => string.Join(' ', move.Select(entry => Math.Round(entry, 13) + 0)))
            .Select(move => flows.Zip(move, (flow, change) => flow + change).ToArray())];
    }
}
