namespace H2Fast.Cli.Report;

/// <summary>The heat maps of K, A − BK and A, with what their marks mean.</summary>
internal static class MatrixFigures
{
    // An interior-point method never quite reaches a constraint. This much of a gain's row, or a loop's column, is its zero.
    private const double Residue = 1e-4;

    public static string Gain(Plant plant, double[,] gain, IReadOnlyList<ActiveConstraint> active)
    {
        HeatMap map = new(WithoutResidue(gain), new(plant.InputNames, "u"), new(plant.StateNames, "x"));
        foreach (ActiveConstraint constraint in active)
        {
            if (constraint.Kind is not (ConstraintKind.Flow or ConstraintKind.Mass))
            {
                map.MarkEntry(constraint.Row, constraint.Column);
            }
        }

        string marks = map.HasMarkedEntries ? $" {map.EntryMark} marks an entry held by a bound or by the pattern." : "";
        return Figure("Gain K", map, "Rows are inputs and columns are compartments, for u = −Kx. Entries under 1e-4 of their row's largest are drawn as 0." + marks);
    }

    public static string ClosedLoop(Plant plant, double[,] loop, IReadOnlyList<ActiveConstraint> active)
    {
        HeatMap map = new(WithoutResidue(loop, active), new(plant.StateNames, "x"), new(plant.StateNames, "x"));
        foreach (ActiveConstraint constraint in active)
        {
            if (constraint.Kind == ConstraintKind.Flow)
            {
                map.MarkEntry(constraint.Row, constraint.Column);
            }
            else if (constraint.Kind == ConstraintKind.Mass)
            {
                map.MarkColumn(constraint.Column);
            }
        }

        string entries = map.HasMarkedEntries ? $" {map.EntryMark} marks an active constraint: a flow held at zero." : "";
        string columns = map.HasMarkedColumns ? " A triangle marks an active mass constraint: a column that loses nothing." : "";
        return Figure("Closed loop A − BK", map, "Mass flows from a column's compartment to a row's." + entries + columns);
    }

    public static string OpenLoop(Plant plant, double[,] openLoop, int[] blocked)
    {
        HeatMap map = new(openLoop, new(plant.StateNames, "x"), new(plant.StateNames, "x"));
        Array.ForEach(blocked, map.MarkColumn);
        return Figure("Open loop A", map, "Mass flows from a column's compartment to a row's. Triangles mark the compartments at fault.");
    }

    private static double[,] WithoutResidue(double[,] gain)
    {
        double[,] shown = new double[gain.GetLength(0), gain.GetLength(1)];
        for (int input = 0; input < gain.GetLength(0); input++)
        {
            double largest = Enumerable.Range(0, gain.GetLength(1)).Max(state => Math.Abs(gain[input, state]));
            for (int state = 0; state < gain.GetLength(1); state++)
            {
                shown[input, state] = Math.Abs(gain[input, state]) < Residue * largest ? 0 : gain[input, state];
            }
        }

        return shown;
    }

    /// <summary>Only flows held at zero are cleared, since a stiff plant has true flows that are smaller still.</summary>
    private static double[,] WithoutResidue(double[,] loop, IReadOnlyList<ActiveConstraint> active)
    {
        double[,] shown = (double[,])loop.Clone();
        IEnumerable<int> states = Enumerable.Range(0, loop.GetLength(0));
        double[] largest = [.. states.Select(column => states.Max(row => Math.Abs(loop[row, column])))];
        foreach (ActiveConstraint held in active)
        {
            if (held.Kind == ConstraintKind.Flow && Math.Abs(loop[held.Row, held.Column]) < Residue * largest[held.Column])
            {
                shown[held.Row, held.Column] = 0;
            }
        }

        return shown;
    }

    private static string Figure(string title, HeatMap map, string caption) => Html.Figure(title, map.ToSvg(title), caption + map.BlockNote);
}
