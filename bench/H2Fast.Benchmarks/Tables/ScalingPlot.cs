using H2Fast.Benchmarks.Measuring;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace H2Fast.Benchmarks.Tables;

/// <summary>Solve time against size on logarithmic axes, beside a line of cubic growth.</summary>
internal static class ScalingPlot
{
    public static void Write(string path, IEnumerable<ScalingPoint> measured, int threads)
    {
        ScalingPoint[] points = [.. measured.OrderBy(point => point.States)];
        (ScalingPoint first, ScalingPoint last) = (points[0], points[^1]);
        PlotModel model = new() { Background = OxyColors.White, DefaultFont = "sans-serif", DefaultFontSize = 13, Padding = new(14) };

        // Not a legend, which would be clipped wherever the reader's font is wider than the exporter's guess.
        (model.Subtitle, model.SubtitleFontSize) = ($"H2Fast on {(threads == 1 ? "one thread" : $"{threads} threads")}; the dashed line grows as n³", 13);
        model.Axes.Add(Axis(AxisPosition.Bottom, "States, n", 2, first.States / 1.2, last.States * 1.2, states => $"{states:F0}"));
        model.Axes.Add(Axis(AxisPosition.Left, "Time for a cold solve", 10, Math.Pow(10, Math.Floor(Math.Log10(points.Min(point => point.Seconds)))),
            Math.Pow(10, Math.Ceiling(Math.Log10(points.Max(point => point.Seconds)))), Label));

        LineSeries cubic = new() { Color = OxyColors.Gray, LineStyle = LineStyle.Dash, StrokeThickness = 1 };
        cubic.Points.AddRange([new(first.States, last.Seconds * Math.Pow((double)first.States / last.States, 3)), new(last.States, last.Seconds)]);
        OxyColor blue = OxyColor.FromRgb(0, 98, 170);
        LineSeries times = new() { Color = blue, MarkerFill = blue, MarkerType = MarkerType.Circle, MarkerSize = 4 };
        times.Points.AddRange(points.Select(point => new DataPoint(point.States, point.Seconds)));
        model.Series.Add(times);
        model.Series.Add(cubic);

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        using FileStream file = File.Create(path);
        SvgExporter.Export(model, file, 640, 400, isDocument: true);
    }

    public static string Label(double seconds) => Markdown.Time(seconds).Replace(".00", "").Replace(".0", "");

    public static LogarithmicAxis Axis(
        AxisPosition position, string title, double radix, double minimum, double maximum, Func<double, string> label)
        => new PowerAxis
        {
            Position = position,
            Title = title,
            Base = radix,
            Minimum = minimum,
            Maximum = maximum,
            LabelFormatter = label,
            AxisTitleDistance = position == AxisPosition.Left ? 28 : 12,
            MajorGridlineStyle = LineStyle.Solid,
            MajorGridlineColor = OxyColor.FromRgb(225, 225, 225),
        };

    /// <summary>Ticks at the powers of its base alone, where OxyPlot's own would crowd.</summary>
    private sealed class PowerAxis : LogarithmicAxis
    {
        public override void GetTickValues(out IList<double> majorLabelValues, out IList<double> majorTickValues, out IList<double> minorTickValues)
        {
            majorLabelValues = majorTickValues = [.. Enumerable.Range(-9, 30).Select(power => Math.Pow(Base, power)).Where(value => value >= Minimum && value <= Maximum)];
            minorTickValues = [];
        }
    }
}
