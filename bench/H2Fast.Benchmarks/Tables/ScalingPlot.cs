using H2Fast.Benchmarks.Measuring;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace H2Fast.Benchmarks.Tables;

/// <summary>Solve time and memory against size on logarithmic axes, for the dense path and the sparse one.</summary>
internal static class ScalingPlot
{
    public static void Write(string path, List<ScalingPoint> dense, List<ScalingPoint> sparse, int threads)
    {
        ScalingPoint[] all = [.. dense, .. sparse];
        PlotModel model = new() { Background = OxyColors.White, DefaultFont = "sans-serif", DefaultFontSize = 13, Padding = new(14) };

        // Not a legend, which would be clipped wherever the reader's font is wider than the exporter's guess.
        model.Subtitle = $"Cold solves on {threads} thread{(threads == 1 ? "" : "s")}: dense in blue, sparse in orange";
        model.SubtitleFontSize = 13;
        (int least, int most) = (all.Min(point => point.States), all.Max(point => point.States));
        model.Axes.Add(Axis(AxisPosition.Bottom, "States, n", 10, least / 1.2, most * 1.5, states => $"{states:N0}"));
        AddPanel("Time", point => point.Seconds, Label, start: 0.54, end: 1);
        AddPanel("Solver's memory", point => point.SolverMegabytes, size => $"{size:#,0.##} MB", start: 0, end: 0.46);

        void AddPanel(
            string title, Func<ScalingPoint, double> value, Func<double, string> label, double start, double end)
        {
            double low = Math.Floor(Math.Log10(all.Min(value))), high = Math.Ceiling(Math.Log10(all.Max(value)));
            LogarithmicAxis axis = Axis(AxisPosition.Left, title, 10, Math.Pow(10, low), Math.Pow(10, high), label);
            (axis.Key, axis.StartPosition, axis.EndPosition) = (title, start, end);
            model.Axes.Add(axis);
            AddLine(dense, OxyColor.FromRgb(0, 98, 170));
            AddLine(sparse, OxyColor.FromRgb(213, 94, 0));

            void AddLine(List<ScalingPoint> points, OxyColor colour)
            {
                LineSeries line =
                    new() { Color = colour, MarkerFill = colour, MarkerType = MarkerType.Circle, YAxisKey = title };
                line.Points.AddRange(
                    points.Select(point => new DataPoint(point.States, value(point))).OrderBy(point => point.X));
                model.Series.Add(line);
            }
        }

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        using FileStream file = File.Create(path);
        SvgExporter.Export(model, file, 640, 560, isDocument: true);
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
