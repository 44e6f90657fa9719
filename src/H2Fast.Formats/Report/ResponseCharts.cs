using H2Fast.Exchange;
using OxyPlot;
using OxyPlot.Axes;

namespace H2Fast.Formats.Report;

/// <summary>Plots of a <see cref="Response"/>, with one line for each loop.</summary>
internal sealed class ResponseCharts(Problem problem, Response response)
{
    public const string MassTitle = "Total mass after a disturbance";

    private const int LongestLabel = 28;

    // Past this ratio of the last time to the first, a linear axis would hide the fast modes.
    private const double Stiff = 2e4;

    private static readonly (string Name, OxyColor Colour, LineStyle Style)[] Lines =
    [
        ("open loop", Chart.Grey, LineStyle.Dash),
        ("closed loop", Chart.Blue, LineStyle.Solid),
        ("compared gain", Chart.Orange, LineStyle.Dot),
    ];

    private Plant Plant => problem.Designed;

    private double? Step => problem.SampleTime ?? problem.Step;

    public string Mass()
    {
        string caption = $"One unit of mass is spread evenly over the {Wording.Count(Plant.StateCount, "compartment")} "
            + "at time 0, whatever G is."
            + (Response.SumsSizes(Plant) ? " States may be negative, so their sizes are summed." : "")
            + (response.IsCutShort ? " The network drains slowly, so only the beginning is shown." : "");
        return Html.Figure(MassTitle, Plot(loop => loop.Mass, "total mass").ToSvg("mass", MassTitle), caption);
    }

    public string States() => Panels(
        "Each compartment's response",
        "x",
        response.Watched.Select((state, place) => (
            Wording.Label(Plant.StateNames, "x", state, LongestLabel),
            Plot(loop => loop.States.Select(states => states[place])))),
        response.Watched.Length < Plant.StateCount
            ? $"The {response.Watched.Length} compartments that drive the inputs most, after that disturbance."
            : "After the same disturbance, in each compartment's own unit.");

    public string Inputs()
    {
        double Peak(int input) => response.Loops[1].Inputs.Max(inputs => Math.Abs(inputs[input]));

        int[] shown =
            [.. Enumerable.Range(0, Plant.InputCount).OrderByDescending(Peak).Take(Response.MostWatched).Order()];
        return Panels(
            "Each input's effort",
            "u",
            shown.Select(input => (
                $"{Wording.Label(Plant.InputNames, "u", input, LongestLabel)} (peak {Wording.Number(Peak(input))})",
                Plot(loop => loop.Inputs.Select(inputs => inputs[input])))),
            (shown.Length < Plant.InputCount ? $"The {shown.Length} inputs with the highest peaks. " : "")
            + "u = −Kx, so the open loop uses none.");
    }

    private static string Panels(
        string title, string id, IEnumerable<(string Name, Chart Chart)> panels, string caption)
    {
        (string Name, Chart Chart)[] all = [.. panels];
        IEnumerable<string> drawings = all.Select((panel, index) =>
            $"<div><h3>{Html.Text(panel.Name)}</h3>{panel.Chart.Drawing($"{id}{index}-", panel.Name)}</div>\n");
        return Html.Figure(
            title, $"{all[0].Chart.Legend}<div class=\"panels\">\n{string.Concat(drawings)}</div>", caption);
    }

    /// <summary>Without a title, it is a small panel.</summary>
    private Chart Plot(Func<Trajectory, IEnumerable<double>> measure, string? title = null)
    {
        bool countsSteps = Plant.Time == TimeDomain.Discrete && Step is null;
        bool isStiff = response.Times[^1] > Stiff * response.Times[1];
        Axis across = isStiff ? new LogarithmicAxis() : new LinearAxis { MinimumMajorStep = countsSteps ? 1 : 0 };
        across.Title = countsSteps ? "step" : "time";

        // A loop that grows without end leaves the frame, so that the closed loop stays readable.
        double[][] series = Array.ConvertAll(response.Loops, loop => measure(loop).ToArray());
        double reach = series.Length == 1 ? 1e3 : 4 * series[1].Where(double.IsFinite).Append(0).Max(Math.Abs);
        double[] shown = [0, .. series.SelectMany(values => values).Where(double.IsFinite)];
        (double low, double high) = reach > 0
            ? (Math.Max(shown.Min(), -reach), Math.Min(shown.Max(), reach))
            : (shown.Min(), shown.Max());
        double room = high > low ? 0.05 * (high - low) : 1;
        LinearAxis up = new() { Title = title, Minimum = low < 0 ? low - room : 0, Maximum = high + room };
        Chart chart = new(across, up, isPanel: title is null);
        foreach ((double[] values, (string name, OxyColor colour, LineStyle style)) in series.Zip(Lines))
        {
            IEnumerable<DataPoint> points = response.Times
                .Zip(values, (time, value) => new DataPoint(time * (Step ?? 1), value))
                .Skip(isStiff ? 1 : 0);
            chart.AddLine(name, colour, style, points.TakeWhile(point => Math.Abs(point.Y) <= 1e6 * (high - low)));
        }

        return chart;
    }
}
