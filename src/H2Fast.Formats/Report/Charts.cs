using System.Numerics;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace H2Fast.Formats.Report;

/// <summary>The report's line and scatter plots. No user's text enters them.</summary>
internal static class Charts
{
    // More poles than this run together in the plane, so the slowest are ranked instead.
    private const int MostPoles = 50;

    // A rate under this share of the fastest is rounding.
    private const double Rounding = 1e-13;

    public static string ByIteration(Solution solution) => Convergence(
        solution,
        "iteration",
        new LinearAxis { Title = "iteration", Minimum = 0, MinimumMajorStep = 1 },
        iteration => iteration.Number,
        "Excess cost is the distance from the final cost, relative to it.");

    public static string ByTime(Solution solution)
    {
        // In a short run, compiling the solver would squeeze every iteration against the right-hand edge.
        IReadOnlyList<Iteration> history = solution.History;
        double end = history.Count > 0 ? history[^1].Seconds : 0;
        Iteration origin = history.Take(Math.Min(2, history.Count - 2)).LastOrDefault(iteration => iteration.Seconds > end / 2);
        (string name, double unit) = (end - origin.Seconds) switch { < 1e-3 => ("microseconds", 1e6), < 1 => ("milliseconds", 1e3), _ => ("seconds", 1.0) };
        string caption = origin.Seconds == 0
            ? "Time includes presolve."
            : $"Time counts from iteration {origin.Number}. Getting there took {Wording.Duration(origin.Seconds)}, with presolve and compiling the solver.";
        return Convergence(solution, "time", new LinearAxis { Title = name, Minimum = 0 }, iteration => (iteration.Seconds - origin.Seconds) * unit, caption);
    }

    public static string Poles(TimeDomain time, Complex[] open, Complex[] closed)
    {
        if (closed.Length > MostPoles)
        {
            return SlowestModes(time, open, closed);
        }

        bool isStiff = time == TimeDomain.Continuous && closed.Max(pole => pole.Real) < 0 && closed.Min(pole => pole.Real) < 1e3 * closed.Max(pole => pole.Real);
        Axis across = isStiff ? new LogarithmicAxis { Title = "decay rate (minus the real part)", StartPosition = 1, EndPosition = 0 } : new LinearAxis { Title = "real part" };
        LinearAxis up = new() { Title = "imaginary part" };
        Chart chart = new(across, up);
        Complex[] all = [.. open, .. closed];
        string caption = "A stable loop has every pole to the left of the line.";
        if (time == TimeDomain.Discrete)
        {
            double reach = 1.1 * Math.Max(1, all.Max(pole => pole.Magnitude));
            (up.Minimum, up.Maximum, across.Minimum, across.Maximum) = (-reach, reach, -reach * Chart.Aspect, reach * Chart.Aspect);
            chart.AddGuide(Enumerable.Range(0, 121).Select(step => new DataPoint(Math.Cos(step * Math.PI / 60), Math.Sin(step * Math.PI / 60))));
            caption = "A stable loop has every pole inside the unit circle.";
        }
        else
        {
            double reach = Math.Max(1.2 * all.Max(pole => pole.Imaginary), 0.2 * all.Max(pole => pole.Magnitude));
            (up.Minimum, up.Maximum, across.MinimumPadding, across.MaximumPadding) = (-reach, reach, 0.05, 0.05);
            chart.AddGuide(isStiff ? [] : [new DataPoint(0, -reach), new DataPoint(0, reach)]);
            caption = isStiff ? "The rates span many orders of magnitude, so the axis is logarithmic. Open-loop poles that do not decay are left out." : caption;
        }

        double slowest = Rounding * all.Max(pole => pole.Magnitude);
        IEnumerable<ScatterPoint> Points(Complex[] poles) =>
            poles.Where(pole => !isStiff || -pole.Real > slowest).Select(pole => new ScatterPoint(isStiff ? -pole.Real : pole.Real, pole.Imaginary));

        chart.AddMarkers(
            new() { Title = "open loop", MarkerType = MarkerType.Cross, MarkerStroke = Chart.Grey, MarkerSize = 4.5 },
            Points(open));
        chart.AddMarkers(
            new() { Title = "closed loop", MarkerType = MarkerType.Circle, MarkerFill = Chart.Blue, MarkerSize = 3.5 },
            Points(closed));
        return Html.Figure("Poles", chart.ToSvg("poles", "Poles"), caption);
    }

    private static string SlowestModes(TimeDomain time, Complex[] open, Complex[] closed)
    {
        const string Title = "Slowest modes";
        bool isDiscrete = time == TimeDomain.Discrete;
        double[] Rates(Complex[] poles) =>
            [.. poles.Select(pole => isDiscrete ? -Math.Log(pole.Magnitude) : -pole.Real).Order()];

        (double[] before, double[] after) = (Rates(open), Rates(closed));
        double least = Rounding * (isDiscrete ? 1 : open.Max(pole => pole.Magnitude));
        IEnumerable<DataPoint> Points(double[] rates) => rates.Take(MostPoles)
            .Select((rate, index) => new DataPoint(index + 1, rate))
            .Where(point => point.Y > least && double.IsFinite(point.Y));

        Chart chart = new(
            new LinearAxis { Title = "mode, slowest first", Minimum = 0, MinimumMajorStep = 1 },
            new LinearAxis { Title = isDiscrete ? "decay rate in a step, −ln |λ|" : "decay rate, −Re λ", Minimum = 0 });
        chart.AddLine("open loop", Chart.Grey, LineStyle.Dash, Points(before));
        chart.AddLine("closed loop", Chart.Blue, LineStyle.Solid, Points(after));
        (int lasting, int stillLasting) = (before.Count(rate => rate <= least), after.Count(rate => rate <= least));
        string caption = $"The slowest {MostPoles} of {closed.Length} poles λ. Higher is faster.";
        caption += lasting + stillLasting > 0
            ? $" Those that do not decay are left out: {lasting} of the open loop, {stillLasting} of the closed."
            : "";
        return Html.Figure(Title, chart.ToSvg("poles", Title), caption);
    }

    private static string Convergence(Solution solution, string against, Axis across, Func<Iteration, double> place, string caption)
    {
        IReadOnlyList<Iteration> history = solution.History;
        string title = $"Convergence by {against}";
        if (history.Count < 2)
        {
            return Html.Figure(title, "", "The solve took no step.");
        }

        Chart chart = new(across, new LogarithmicAxis { MinimumPadding = 0.04, MaximumPadding = 0.04 });
        IEnumerable<DataPoint> Points(IEnumerable<Iteration> iterations, Func<Iteration, double> measure) => iterations
            .Select(iteration => new DataPoint(place(iteration), measure(iteration)))
            .Where(point => point is { X: >= 0, Y: > 1e-17 and < 1e100 });

        double last = solution.Cost;
        chart.AddLine(
            "excess cost",
            Chart.Blue,
            LineStyle.Solid,
            Points(history.SkipLast(1), iteration => Math.Abs(iteration.Cost - last) / last));
        chart.AddLine(
            solution.Method == Method.Admm ? "primal residual" : "complementarity",
            Chart.Orange,
            LineStyle.Dash,
            Points(history, iteration => iteration.Gap));
        chart.AddLine("stationarity", Chart.Green, LineStyle.Dot, Points(history, iteration => iteration.Residual));
        return Html.Figure(title, chart.ToSvg(against, title), caption);
    }
}
