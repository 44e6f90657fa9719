using OxyPlot.Axes;

namespace H2Fast.Formats.Report;

/// <summary>
/// A time axis that shows fast and slow states alike. Where they differ much, it is linear from 0 to its first mark,
/// and logarithmic from there on.
/// </summary>
internal sealed class TimeAxis
{
    // A state that makes the first share of its move within the second share of the whole time would be a spike.
    private const double FirstMove = 0.2, Spike = 0.01;

    private const int MostMarks = 5;

    private readonly double _end, _firstMark;
    private readonly bool _countsSteps;

    /// <param name="times">From 0.</param>
    /// <param name="series">What is to be shown at those times.</param>
    /// <param name="countsSteps">Whether they are a count of steps.</param>
    public TimeAxis(List<double> times, IEnumerable<double[]> series, bool countsSteps)
    {
        (_end, _countsSteps) = (times[^1], countsSteps);
        double fastest = series.Select(values => TimeToMove(times, values)).Append(_end).Min();
        _firstMark = fastest < Spike * _end ? Math.Pow(10, Math.Ceiling(Math.Log10(fastest))) : _end;
    }

    public string Remark => IsLogarithmic ? " The time axis is logarithmic after its first mark." : "";

    private bool IsLogarithmic => _firstMark < _end;

    public double PlaceOf(double time) =>
        !IsLogarithmic ? time : time < _firstMark ? time / _firstMark : 1 + Math.Log10(time / _firstMark);

    public Axis NewAxis()
    {
        LinearAxis axis = new() { Title = _countsSteps ? "step" : "time", Minimum = 0, Maximum = PlaceOf(_end) };
        axis.MinimumMajorStep = _countsSteps ? 1 : 0;
        if (IsLogarithmic)
        {
            axis.MajorStep = axis.MinorStep = Math.Ceiling(axis.Maximum / MostMarks);
            axis.LabelFormatter = place => Wording.Number(place == 0 ? 0 : _firstMark * Math.Pow(10, place - 1));
        }

        return axis;
    }

    private static double TimeToMove(List<double> times, double[] values)
    {
        double move = FirstMove * values.Max(value => Math.Abs(value - values[0]));
        return Array.FindIndex(values, value => Math.Abs(value - values[0]) > move) is > 0 and int sample
            ? times[sample]
            : times[^1];
    }
}
