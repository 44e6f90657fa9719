using System.Globalization;
using System.Text.RegularExpressions;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace H2Fast.Formats.Report;

/// <summary>A plot of its own, or one of several panels that share a legend, two or four abreast.</summary>
internal enum ChartSize
{
    Full,
    Wide,
    Small,
}

/// <summary>One OxyPlot plot in the report's style, exported as SVG that can sit inside a page.</summary>
internal sealed partial class Chart
{
    /// <summary>The plotting area's width over its height.</summary>
    public const double Aspect = (double)(Width - Left - Right) / (Height - Top - Bottom);

    private const int Width = 456, Height = 260, Left = 64, Top = 8, Right = 14, Bottom = 42;
    private const int PanelWidth = 228, PanelHeight = 150, WideHeight = 190, PanelLeft = 54, PanelBottom = 34;
    private const int MostPoints = 500, MostPanelPoints = 200;

    // A mark that is this share of the marks' spacing from zero is zero.
    private const double Rounding = 1e-9;

    public static readonly OxyColor Blue = OxyColor.Parse("#1f66b0");
    public static readonly OxyColor Grey = OxyColor.Parse("#7b8794");
    public static readonly OxyColor Orange = OxyColor.Parse("#d9730d");
    public static readonly OxyColor Green = OxyColor.Parse("#2e8555");
    public static readonly OxyColor Red = OxyColor.Parse("#c0392b");

    private static readonly OxyColor Rule = OxyColor.Parse("#aab2bb");

    // OxyPlot's own legend is laid out for a font that the reader may not have, and clips any wider one.
    private readonly List<string> _legend = [];
    private readonly ChartSize _size;
    private readonly PlotModel _model = new()
    {
        Culture = CultureInfo.InvariantCulture,
        DefaultFont = "Helvetica",
        DefaultFontSize = 11,
        TextColor = OxyColor.Parse("#1d2733"),
        PlotAreaBorderColor = Rule,
        Padding = new OxyThickness(0),
    };

    public Chart(Axis across, Axis up, ChartSize size = ChartSize.Full)
    {
        _size = size;
        bool isPanel = size != ChartSize.Full;
        _model.PlotMargins = new(isPanel ? PanelLeft : Left, Top, Right, isPanel ? PanelBottom : Bottom);
        (across.Position, up.Position) = (AxisPosition.Bottom, AxisPosition.Left);
        (up.IntervalLength, up.AxisTitleDistance, across.AxisTitleDistance) = isPanel ? (28, 0, 2) : (40, 16, 10);
        across.IntervalLength = isPanel ? 48 : across.IntervalLength;
        foreach (Axis axis in new[] { across, up })
        {
            (axis.MajorGridlineStyle, axis.MajorGridlineColor, axis.TickStyle) = (LineStyle.Solid, OxyColor.Parse("#e8ebee"), TickStyle.None);
            axis.LabelFormatter ??= axis is LogarithmicAxis
                ? value => value.ToString("0.#e0", CultureInfo.InvariantCulture)
                : value => Wording.Number(Math.Abs(value) < Rounding * axis.ActualMajorStep ? 0 : value, 5);
            _model.Axes.Add(axis);
        }
    }

    public static string LegendOf(IEnumerable<Chart> charts) =>
        $"<p class=\"legend\">{string.Concat(charts.SelectMany(chart => chart._legend).Distinct())}</p>\n";

    public void AddLine(string title, OxyColor colour, LineStyle style, IEnumerable<DataPoint> points)
    {
        DataPoint[] all = [.. points];
        LineSeries line = new() { Color = colour, LineStyle = style, StrokeThickness = 1.8, MarkerFill = colour, MarkerSize = 2.2 };
        line.MarkerType = all.Length <= 40 && _size == ChartSize.Full ? MarkerType.Circle : MarkerType.None;
        line.Points.AddRange(Thinned(all));
        if (all.Length > 0)
        {
            _model.Series.Add(line);
            string stroke = style switch { LineStyle.Dash => "dashed", LineStyle.Dot => "dotted", _ => "solid" };
            AddKey(title, colour, $"<i style=\"border-top-style:{stroke}\"></i>");
        }
    }

    /// <summary>The area between two lines, behind whatever is added later.</summary>
    public void AddBand(string title, IEnumerable<(double Time, double Low, double High)> points)
    {
        OxyColor shade = OxyColor.FromAColor(60, Blue);
        AreaSeries band = new() { Color = OxyColors.Transparent, Color2 = OxyColors.Transparent, Fill = shade };
        foreach ((double time, double low, double high) in Thinned([.. points]))
        {
            band.Points.Add(new(time, low));
            band.Points2.Add(new(time, high));
        }

        _model.Series.Add(band);
        AddKey(title, OxyColor.Parse("#b7cee6"), "■");
    }

    /// <summary>A thin line, such as a target or a limit.</summary>
    public void AddLevel(string title, OxyColor colour, DataPoint[] ends)
    {
        LineSeries line = new() { Color = colour, StrokeThickness = 1 };
        line.Points.AddRange(ends);
        _model.Series.Add(line);
        AddKey(title, colour, "<i class=\"level\"></i>");
    }

    /// <summary>A thin line that the legend leaves out.</summary>
    public void AddGuide(IEnumerable<DataPoint> points)
    {
        LineSeries line = new() { Color = _model.TextColor, StrokeThickness = 0.8 };
        line.Points.AddRange(points);
        _model.Series.Add(line);
    }

    public void AddMarkers(ScatterSeries series, IEnumerable<ScatterPoint> points)
    {
        series.Points.AddRange(points);
        _model.Series.Add(series);
        bool isCross = series.MarkerType == MarkerType.Cross;
        AddKey(series.Title, isCross ? series.MarkerStroke : series.MarkerFill, isCross ? "×" : "●");
    }

    public string ToSvg(string id, string title) => LegendOf([this]) + Drawing(id, title);

    /// <summary><paramref name="id"/> keeps its clip paths apart from those of the page's other plots.</summary>
    public string Drawing(string id, string title)
    {
        (int width, int height) = _size switch
        {
            ChartSize.Small => (PanelWidth, PanelHeight),
            ChartSize.Wide => (Width, WideHeight),
            _ => (Width, Height),
        };
        string svg = SvgExporter.ExportToString(_model, width, height, isDocument: false);
        string content = svg[(svg.IndexOf('>', svg.IndexOf("<svg", StringComparison.Ordinal)) + 1)..];
        content = ClipPathName().Replace(SurplusDigits().Replace(content, ""), id + "$1");
        return $"<svg width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" role=\"img\" "
            + $"aria-label=\"{Html.Text(title)}\">{content}";
    }

    private IEnumerable<T> Thinned<T>(T[] points)
    {
        int stride = (points.Length / (_size == ChartSize.Small ? MostPanelPoints : MostPoints)) + 1;
        return points.Where((_, index) => index % stride == 0 || index == points.Length - 1);
    }

    private void AddKey(string title, OxyColor colour, string symbol) =>
        _legend.Add($"<span><span style=\"color:#{colour.R:x2}{colour.G:x2}{colour.B:x2}\">{symbol}</span> "
            + $"{Html.Text(title)}</span>");

    [GeneratedRegex(@"clipPath(\d+)")]
    private static partial Regex ClipPathName();

    // Coordinates beyond a tenth of a pixel. Those are inside tags, where labels are not.
    [GeneratedRegex(@"(?<=\.\d)\d+(?=[^<>]*>)")]
    private static partial Regex SurplusDigits();
}
