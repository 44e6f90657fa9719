namespace H2Fast.Cli.Report;

/// <summary>The heat maps of K, A − BK and A, with what their marks mean.</summary>
internal static class MatrixFigures
{
    public static string Gain(Plant plant, Solution solution)
    {
        HeatMap map = new(solution.Gain, new(plant.InputNames, "u"), new(plant.StateNames, "x"));
        foreach (ActiveConstraint constraint in solution.Analysis.ActiveConstraints.Where(constraint => constraint.Kind is not (ConstraintKind.Flow or ConstraintKind.Mass)))
        {
            map.MarkEntry(constraint.Row, constraint.Column);
        }

        string marks = map.HasMarkedEntries ? $" {map.EntryMark} marks an entry held by a bound or by the pattern." : "";
        return Figure("Gain K", map, "Rows are inputs and columns are compartments, for u = −Kx." + marks);
    }

    public static string ClosedLoop(Plant plant, double[,] loop, GainAnalysis analysis)
    {
        HeatMap map = new(loop, new(plant.StateNames, "x"), new(plant.StateNames, "x"));
        foreach (ActiveConstraint constraint in analysis.ActiveConstraints)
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

    private static string Figure(string title, HeatMap map, string caption) => Html.Figure(title, map.ToSvg(title), caption + map.BlockNote);
}
