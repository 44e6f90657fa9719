using H2Fast.Exchange;
using OxyPlot;
using OxyPlot.Axes;

namespace H2Fast.Formats.Report;

/// <summary>Plots of a <see cref="Response"/>, with one line for each loop.</summary>
internal sealed class ResponseCharts(Problem problem, Response response)
{
    public const string TotalTitle = "Total deviation";

    /// <summary>More lines than this could not be told apart.</summary>
    public const int MostScenarios = 8;

    private const int MostWidePanels = 6;

    // Other lines may go this many times as far from the leading one as it moves itself, before they leave the frame.
    private const double Reach = 3;

    // The share of the frame that is left free above and below.
    private const double Room = 0.06;

    // A line that moves by less than this share of its value is drawn as flat.
    private const double Flat = 1e-9;

    // A line ends where it is this many frames away, before it can overflow.
    private const double FarBeyond = 1e6;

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

    public Response Response => response;

    /// <summary>Those with the highest peaks.</summary>
    public int[] ShownInputs => field ??=
    [
        .. Enumerable.Range(0, Plant.InputCount)
            .OrderByDescending(input => Leading.Inputs.Max(inputs => Math.Abs(inputs[input])))
            .Take(Response.MostWatched)
            .Order(),
    ];

    public string SettlingTitle => CountsSteps ? "Settling steps" : "Settling time";

    private bool CountsSteps => Plant.Time == TimeDomain.Discrete && (problem.SampleTime ?? problem.Step) is null;

    private Plant Plant => problem.Designed;

    private Goal Goal => response.Regulation.Goal;

    private ChartSize PanelSize =>
        Plant.StateCount + Plant.InputCount <= MostWidePanels ? ChartSize.Wide : ChartSize.Small;

    private int Leader => Math.Min(1, response.Loops.Length - 1);

    private Trajectory Leading => response.Loops[Leader];

    private TimeAxis Time => field ??= new(
        response.Times,
        [
            .. response.Watched.Select((_, place) => Leading.States.Select(states => states[place]).ToArray()),
            .. ShownInputs.Select(input => Leading.Inputs.Select(inputs => inputs[input]).ToArray()),
        ],
        CountsSteps);

    private string Origin => Goal.InitialState is null
        ? "No x0 is given, so each state starts one disturbance above its steady value."
        : "The plant starts from x0.";

    public string Total() => Html.Figure(
        TotalTitle,
        Plot(loop => loop.Total, [], "weighted sum").ToSvg("total", TotalTitle),
        "Each state's distance from its steady value, times its weight, summed. "
        + (Leader > 0 ? "A compartmental loop never lets it grow." : Origin));

    public string Scenarios()
    {
        const string Title = "Each scenario's response";
        int count = Math.Min(Plant.Data.ScenarioCount, MostScenarios);
        Trajectory[] loops = [response.Own, .. response.Family.Take(count - 1)];
        double[][] series = Array.ConvertAll(loops, loop => loop.Total.ToArray());
        LinearAxis up = Frame(series[0], series, "total deviation");
        Chart chart = new(Time.NewAxis(), up);
        foreach ((int scenario, double[] values) in series.Index())
        {
            string name = SafetyFindings.NameOf(Plant, scenario);
            chart.AddLine(name, ScenarioColours[scenario], LineStyle.Solid, Points(values, up));
        }

        string rest = count < Plant.Data.ScenarioCount ? $" Only the first {count} are drawn." : "";
        return Html.Figure(Title, chart.ToSvg("scenarios", Title), $"Each about the same steady point.{rest}");
    }

    /// <summary>A panel for each watched state and each shown input.</summary>
    public string Panels()
    {
        (string Name, Chart Chart)[] all =
        [
            .. response.Watched.Select((state, place) => (
                Wording.Label(Plant.StateNames, "x", state),
                Plot(
                    loop => loop.States.Select(states => states[place]),
                    [new(Goal.Target![state], true), new(Goal.MinState![state]), new(Goal.MaxState![state])]))),
            .. ShownInputs.Select(input => (
                $"{Wording.Label(Plant.InputNames, "u", input)} (input)",
                Plot(
                    loop => loop.Inputs.Select(inputs => inputs[input]),
                    [new(Goal.MinInput![input]), new(Goal.MaxInput![input])]))),
        ];
        IEnumerable<string> drawings = all.Select((panel, index) =>
            $"<div><h3>{Html.Text(panel.Name)}</h3>{panel.Chart.Drawing($"panel{index}-", panel.Name)}</div>\n");
        return Html.Figure(
            "Response",
            Chart.LegendOf(all.Select(panel => panel.Chart))
                + $"<div class=\"panels {PanelSize.ToString().ToLowerInvariant()}\">\n{string.Concat(drawings)}</div>",
            Caption());
    }

    /// <summary>
    /// A loop that grows without end leaves the frame, as does a far limit, so that the leader stays readable.
    /// </summary>
    private static LinearAxis Frame(double[] leader, IEnumerable<double[]> others, string? title)
    {
        double[] own = [.. leader.Where(double.IsFinite)];
        double reach = Reach * (own.Max() > own.Min() ? own.Max() - own.Min() : Math.Abs(own[0]));
        double[] shown =
        [
            .. own,
            .. others.SelectMany(values => values)
                .Where(value => value >= own.Min() - reach && value <= own.Max() + reach),
        ];
        (double low, double high) = (title is null ? shown.Min() : 0, shown.Max());
        double room = high - low > Flat * Math.Abs(high) ? Room * (high - low) : Math.Abs(high) + 1;
        return new() { Title = title, Minimum = title is null ? low - room : 0, Maximum = high + room };
    }

    private string Caption() =>
        $"{Origin} Each panel is in its own unit. The open loop holds each input at its steady value.{Time.Remark}"
        + (response.Watched.Length == Plant.StateCount ? ""
            : $" These {response.Watched.Length} states have a target, or drive the inputs most.")
        + (ShownInputs.Length == Plant.InputCount ? "" : $" These {ShownInputs.Length} inputs have the highest peaks.")
        + (response.Family.Length == 0 ? ""
            : $" The band covers {response.Family.Length + 1} plants of the family, each about the same steady point. "
                + "It is a sample, not a bound.")
        + (response.IsCutShort ? " The plant is large and slow, so only the beginning is shown." : "");

    /// <summary>Without a title, it is a panel.</summary>
    private Chart Plot(Func<Trajectory, IEnumerable<double>> measure, Level[] levels, string? title = null)
    {
        double[][] series = Array.ConvertAll(response.Loops, loop => measure(loop).ToArray());
        double[][] family = [series[Leader], .. response.Family.Select(loop => measure(loop).ToArray())];
        LinearAxis up = Frame(series[Leader], [.. series, .. family, [.. levels.Select(level => level.Value)]], title);
        Chart chart = new(Time.NewAxis(), up, title is null ? PanelSize : ChartSize.Full);
        IEnumerable<int> samples = Enumerable.Range(0, response.Times.Count);
        if (family.Length > 1)
        {
            IEnumerable<DataPoint> lows = Points(samples.Select(at => family.Min(values => values[at])), up);
            IEnumerable<DataPoint> highs = Points(samples.Select(at => family.Max(values => values[at])), up);
            chart.AddBand("the family", lows.Zip(highs, (low, high) => (low.X, low.Y, high.Y)));
        }

        foreach (Level level in levels.Where(level => level.Value > up.Minimum && level.Value < up.Maximum))
        {
            DataPoint[] ends = [new(0, level.Value), new(Time.PlaceOf(response.Times[^1]), level.Value)];
            chart.AddLevel(level.IsTarget ? "target" : "limit", level.IsTarget ? Chart.Green : Chart.Red, ends);
        }

        foreach ((double[] values, (string name, OxyColor colour, LineStyle style)) in series.Zip(Lines))
        {
            chart.AddLine(name, colour, style, Points(values, up));
        }

        return chart;
    }

    private IEnumerable<DataPoint> Points(IEnumerable<double> values, Axis up) => response.Times
        .Zip(values, (time, value) => new DataPoint(Time.PlaceOf(time), value))
        .TakeWhile(point => Math.Abs(point.Y - up.Minimum) <= FarBeyond * (up.Maximum - up.Minimum));

    /// <summary>A target or a limit. One that is not finite is absent.</summary>
    private readonly record struct Level(double Value, bool IsTarget = false);
}
