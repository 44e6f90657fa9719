namespace H2Fast.Formats.Report;

/// <summary>The response in numbers: settling time and overshoot for each state, and the peak of each input.</summary>
internal static class ResponseTable
{
    public static string Of(Plant plant, ResponseCharts charts)
    {
        Response response = charts.Response;
        (Trajectory loop, Regulation steady) = (response.Own, response.Regulation);
        IEnumerable<string> states = response.Watched.Select(state => Row(
            Wording.Label(plant.StateNames, "x", state),
            Number(response.Leader.Start[state]),
            Number(steady.SteadyState[state]),
            Settling(response, loop.SettledFromOf(state)),
            loop.OvershootOf(state) is double share ? Wording.Percent(share) : "–"));
        IEnumerable<string> inputs = charts.ShownInputs.Select(input =>
        {
            double[] values = [.. loop.Inputs.Select(all => all[input])];
            bool isClipped =
                values.Contains(steady.Goal.MinInput![input]) || values.Contains(steady.Goal.MaxInput![input]);
            return Row(
                Wording.Label(plant.InputNames, "u", input),
                Number(steady.SteadyInput[input]),
                Number(values.Aggregate(Math.MaxMagnitude)),
                isClipped ? "yes" : "no");
        });
        return Html.Pair(
            Html.Figure(
                "Settling and overshoot",
                Table(["Start", "Steady", charts.SettlingTitle, "Overshoot"], states),
                $"A state has settled once it stays within {Wording.Percent(Trajectory.SettledShare)} of its largest "
                + "deviation. Overshoot is a share of its distance at the start."),
            Html.Figure(
                "Peak inputs",
                Table(["Steady", "Peak", "Meets a limit"], inputs),
                "The peak is the value that is farthest from 0."));
    }

    public static string Settling(Response response, int sample) => response.TimeOf(sample) is double time
        ? Wording.Number(time, 2)
        : $"over {Wording.Number(response.Times[^1], 2)}";

    private static string Number(double value) => Wording.Number(value, 4);

    private static string Table(string[] headings, IEnumerable<string> rows) => Html.Table(
        [$"<td></td>{string.Concat(headings.Select(heading => $"<th class=\"value\">{heading}</th>"))}", .. rows]);

    private static string Row(string name, params string[] cells) =>
        $"<td>{Html.Text(name)}</td>{string.Concat(cells.Select(cell => $"<td class=\"value\">{cell}</td>"))}";
}
