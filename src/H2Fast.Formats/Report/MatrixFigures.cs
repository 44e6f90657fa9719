namespace H2Fast.Formats.Report;

/// <summary>The heat maps of K, A − BK and A, with what their marks mean.</summary>
internal static class MatrixFigures
{
    // An interior-point method never quite reaches a constraint. This much of a gain's row, or a loop's column, is its zero.
    public const double Residue = 1e-4;

    // A constraint is marked if relaxing it by its column's or row's largest entry would save this share of J.
    private const double Costly = 1e-4;

    // More marks than this hide the map.
    private const int MostMarks = 60;

    public static string Gain(string title, Plant plant, Design design)
    {
        double[,] gain = design.Gain;
        HeatMap map = new(WithoutResidue(gain), new(plant.InputNames, "u", int.MaxValue), new(plant.StateNames, "x"));
        double[] largest = Largest(plant.InputCount, plant.StateCount, (input, state) => gain[input, state]);
        ActiveConstraint[] held = [.. design.Held.Where(active => !IsOfLoop(active))];
        ActiveConstraint[] costly = Costliest(held, active => largest[active.Row], design.Cost);
        Array.ForEach(costly, active => map.MarkEntry(active.Row, active.Column));
        string marks = map.HasMarkedEntries ? $" {map.EntryMark} marks an entry held by a bound or by the pattern." : "";
        return Figure(
            title,
            map,
            "Rows are inputs and columns are compartments, for u = −Kx. Entries under 1e-4 of their row's largest are "
            + $"drawn as 0.{marks}{Unmarked(held, costly)}");
    }

    public static string ClosedLoop(Plant plant, Design design)
    {
        double[,] loop = plant.ClosedLoop(design.Gain);
        double[] largest = Largest(plant.StateCount, plant.StateCount, (column, row) => loop[row, column]);
        ActiveConstraint[] held = [.. design.Held.Where(IsOfLoop)];
        HeatMap map = OfFlows(plant, WithoutResidue(loop, largest, held));
        ActiveConstraint[] costly = Costliest(held, active => largest[active.Column], design.Cost);
        foreach (ActiveConstraint constraint in costly)
        {
            if (constraint.Kind == ConstraintKind.Flow)
            {
                map.MarkEntry(constraint.Row, constraint.Column);
            }
            else
            {
                map.MarkColumn(constraint.Column);
            }
        }

        string entries = map.HasMarkedEntries ? $" {map.EntryMark} marks a flow that is held at zero, at a cost." : "";
        string columns = map.HasMarkedColumns ? " A triangle marks a column that loses nothing, at a cost." : "";
        return Figure(
            "Closed loop A − BK",
            map,
            $"{Meaning(plant)}{entries}{columns}{Unmarked(held, costly)}");
    }

    public static string OpenLoop(Plant plant, double[,] openLoop, int[] blocked)
    {
        HeatMap map = OfFlows(plant, openLoop);
        Array.ForEach(blocked, map.MarkColumn);
        return Figure("Open loop A", map, $"{Meaning(plant)} Triangles mark the compartments at fault.");
    }

    private static HeatMap OfFlows(Plant plant, double[,] flows) => new(
        flows, new(plant.StateNames, "x"), new(plant.StateNames, "x"), holdsRates: plant.Time == TimeDomain.Continuous);

    private static string Meaning(Plant plant) => "Each entry is the flow from its column's compartment to its row's."
        + (plant.Time == TimeDomain.Continuous ? " The diagonal holds the rates of loss, and is not coloured." : "");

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

    private static bool IsOfLoop(ActiveConstraint active) => active.Kind is ConstraintKind.Flow or ConstraintKind.Mass;

    private static double[] Largest(int lines, int length, Func<int, int, double> entry) =>
        [.. Enumerable.Range(0, lines)
            .Select(line => Enumerable.Range(0, length).Max(at => Math.Abs(entry(line, at))))];

    private static ActiveConstraint[] Costliest(
        ActiveConstraint[] held, Func<ActiveConstraint, double> size, double cost)
    {
        double Worth(ActiveConstraint active) => active.Multiplier * size(active);

        return [.. held.Where(active => Worth(active) >= Costly * cost).OrderByDescending(Worth).Take(MostMarks)];
    }

    private static string Unmarked(ActiveConstraint[] held, ActiveConstraint[] marked) => held.Length > marked.Length
        ? $" Of {Wording.Count(held.Length, "active constraint")}, the {held.Length - marked.Length} that cost least "
            + "are not marked."
        : "";

    /// <summary>Only flows held at zero are cleared, since a stiff plant has true flows that are smaller still.</summary>
    private static double[,] WithoutResidue(double[,] loop, double[] largest, ActiveConstraint[] active)
    {
        double[,] shown = (double[,])loop.Clone();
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
