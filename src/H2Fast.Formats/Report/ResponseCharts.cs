using H2Fast.Exchange;
using OxyPlot;
using OxyPlot.Axes;

namespace H2Fast.Formats.Report;

/// <summary>Plots of a <see cref="Response"/>, with one line for each loop.</summary>
internal sealed class ResponseCharts(Problem problem, Response response)
{
    public const string MassTitle = "Total mass after a disturbance";

    /// <summary>More lines than this could not be told apart.</summary>
    public const int MostScenarios = 8;

    private const int LongestLabel = 28;

    // Past this ratio of the last time to the first, a linear axis would hide the fast modes.
    private const double Stiff = 2e4;

    private static readonly (string Name, OxyColor Colour, LineStyle Style)[] Lines =
    [
        ("open loop", Chart.Grey, LineStyle.Dash),
        ("closed loop", Chart.Blue, LineStyle.Solid),
        ("compared gain", Chart.Orange, LineStyle.Dot),
    ];

    private static readonly OxyColor[] ScenarioColours =
    [
        Chart.Blue, Chart.Orange, Chart.Green, .. ((string[])["#8e44ad", "#c0392b", "#17a2b8", "#8c6d31", "#1d2733"])
            .Select(OxyColor.Parse),
    ];

    // A line ends where it is this many frames beyond the last chart's, before it can overflow.
    private const double FarBeyond = 1e6;
    private double _farthest;

    private bool IsStiff => response.Times[^1] > Stiff * response.Times[1];

    private Plant Plant => problem.Designed;

    private double? Step => problem.SampleTime ?? problem.Step;

    public string Mass()
    {
        string caption = $"One unit of mass is spread evenly over the {Wording.Count(Plant.StateCount, "compartment")} "
            + "at time 0, whatever G is."
            + (Response.SumsSizes(Plant) ? " States may be negative, so their sizes are summed." : "")
            + (response.Family.Length == 0 ? ""
                : $" The band covers {response.Family.Length + 1} plants of the family. It is a sample, not a bound.")
            + (response.IsCutShort ? " The network drains slowly, so only the beginning is shown." : "");
        return Html.Figure(MassTitle, Plot(loop => loop.Mass, "total mass").ToSvg("mass", MassTitle), caption);
    }

    /// <summary>The closed loop's mass in each scenario.</summary>
    public string Scenarios()
    {
        const string Title = "Each scenario's response";
        int count = Math.Min(Plant.Data.ScenarioCount, MostScenarios);
        Trajectory[] loops = [response.Loops[1], .. response.Family.Take(count - 1)];
        Chart chart = NewChart(Array.ConvertAll(loops, loop => loop.Mass.ToArray()), leader: 0, "total mass");
        foreach ((int scenario, Trajectory loop) in loops.Index())
        {
            string name = SafetyFindings.NameOf(Plant, scenario);
            chart.AddLine(name, ScenarioColours[scenario], LineStyle.Solid, Points(loop.Mass));
        }

        string rest = count < Plant.Data.ScenarioCount ? $" Only the first {count} are drawn." : "";
        return Html.Figure(Title, chart.ToSvg("scenarios", Title), $"After one unit of mass is spread evenly.{rest}");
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
        double[][] series = Array.ConvertAll(response.Loops, loop => measure(loop).ToArray());
        double[][] family = [.. series.Skip(1).Take(1), .. response.Family.Select(loop => measure(loop).ToArray())];
        Chart chart = NewChart([.. series, .. family], leader: 1, title);
        if (family.Length > 1)
        {
            IEnumerable<int> steps = Enumerable.Range(0, response.Times.Count);
            IEnumerable<DataPoint> lows = Points(steps.Select(step => family.Min(values => values[step])));
            IEnumerable<DataPoint> highs = Points(steps.Select(step => family.Max(values => values[step])));
            chart.AddBand("the family", lows.Zip(highs, (low, high) => (low.X, low.Y, high.Y)));
        }

        foreach ((double[] values, (string name, OxyColor colour, LineStyle style)) in series.Zip(Lines))
        {
            chart.AddLine(name, colour, style, Points(values));
        }

        return chart;
    }

    /// <summary>A loop that grows without end leaves the frame, so that the leading one stays readable.</summary>
    private Chart NewChart(double[][] series, int leader, string? title)
    {
        bool countsSteps = Plant.Time == TimeDomain.Discrete && Step is null;
        Axis across = IsStiff ? new LogarithmicAxis() : new LinearAxis { MinimumMajorStep = countsSteps ? 1 : 0 };
        across.Title = countsSteps ? "step" : "time";
        double reach = series.Length == 1 ? 1e3 : 4 * series[leader].Where(double.IsFinite).Append(0).Max(Math.Abs);
        double[] shown = [0, .. series.SelectMany(values => values).Where(double.IsFinite)];
        (double low, double high) = reach > 0
            ? (Math.Max(shown.Min(), -reach), Math.Min(shown.Max(), reach))
            : (shown.Min(), shown.Max());
        double room = high > low ? 0.05 * (high - low) : 1;
        LinearAxis up = new() { Title = title, Minimum = low < 0 ? low - room : 0, Maximum = high + room };
        _farthest = FarBeyond * (high - low);
        return new(across, up, isPanel: title is null);
    }

    private IEnumerable<DataPoint> Points(IEnumerable<double> values) => response.Times
        .Zip(values, (time, value) => new DataPoint(time * (Step ?? 1), value))
        .Skip(IsStiff ? 1 : 0)
        .TakeWhile(point => Math.Abs(point.Y) <= _farthest);
}
