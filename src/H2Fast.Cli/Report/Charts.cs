using System.Numerics;
using H2Fast.Cli.Output;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace H2Fast.Cli.Report;

/// <summary>The report's line and scatter plots. No user's text enters them.</summary>
internal static class Charts
{
    private static readonly OxyColor Blue = OxyColor.Parse("#1f66b0");
    private static readonly OxyColor Grey = OxyColor.Parse("#7b8794");
    private static readonly OxyColor Orange = OxyColor.Parse("#d9730d");
    private static readonly OxyColor Green = OxyColor.Parse("#2e8555");

    public static string ByIteration(Answer answer) => Convergence(
        answer,
        "iteration",
        new LinearAxis { Title = "iteration", Minimum = 0, MinimumMajorStep = 1 },
        iteration => iteration.Number,
        "Excess cost is the distance from the final cost, relative to it.");

    public static string ByTime(Answer answer)
    {
        // In a short run, compiling the solver would squeeze every iteration against the right-hand edge.
        IReadOnlyList<Iteration> history = answer.Solution.History;
        double end = history.Count > 0 ? history[^1].Seconds : 0;
        Iteration origin = history.Take(Math.Min(2, history.Count - 2)).LastOrDefault(iteration => iteration.Seconds > end / 2);
        (string name, double unit) = (end - origin.Seconds) switch { < 1e-3 => ("microseconds", 1e6), < 1 => ("milliseconds", 1e3), _ => ("seconds", 1.0) };
        string caption = origin.Seconds == 0
            ? "Time includes presolve."
            : $"Time counts from iteration {origin.Number}. Getting there took {Wording.Duration(origin.Seconds)}, with presolve and compiling the solver.";
        return Convergence(answer, "time", new LinearAxis { Title = name, Minimum = 0 }, iteration => (iteration.Seconds - origin.Seconds) * unit, caption);
    }

    public static string Poles(TimeDomain time, Complex[] open, Complex[] closed)
    {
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

        double slowest = 1e-13 * all.Max(pole => pole.Magnitude), size = closed.Length > 50 ? 1.6 : 3.5;
        IEnumerable<ScatterPoint> Points(Complex[] poles) =>
            poles.Where(pole => !isStiff || -pole.Real > slowest).Select(pole => new ScatterPoint(isStiff ? -pole.Real : pole.Real, pole.Imaginary));

        chart.AddMarkers(new ScatterSeries { Title = "open loop", MarkerType = MarkerType.Cross, MarkerStroke = Grey, MarkerSize = size + 1 }, Points(open));
        chart.AddMarkers(new ScatterSeries { Title = "closed loop", MarkerType = MarkerType.Circle, MarkerFill = Blue, MarkerSize = size }, Points(closed));
        return Html.Figure("Poles", chart.ToSvg("poles", "Poles"), caption);
    }

    public static string Mass(Problem problem, MassResponse response)
    {
        const string Title = "Total mass after a disturbance";
        double unit = problem.Step ?? 1;
        bool countsSteps = problem is { Plant.Time: TimeDomain.Discrete, Step: null };
        bool isStiff = response.Times[^1] > 2e4 * response.Times[1];
        Axis across = isStiff ? new LogarithmicAxis() : new LinearAxis { MinimumMajorStep = countsSteps ? 1 : 0 };
        across.Title = countsSteps ? "step" : "time";

        // An open loop that grows without end leaves the frame, so that the closed loop stays readable.
        double limit = response.Closed is null ? 1e3 : 2 * response.Closed.Max();
        IEnumerable<double> all = response.Open.Concat(response.Closed ?? []);
        double[] shown = [.. all.Where(mass => !double.IsNaN(mass)).Select(mass => Math.Clamp(mass, -limit, limit))];
        Chart chart = new(across, new LinearAxis { Title = "total mass", Minimum = Math.Min(0, shown.Min()), Maximum = 1.05 * shown.Max() });
        IEnumerable<DataPoint> Points(List<double> masses) =>
            response.Times.Zip(masses, (time, mass) => new DataPoint(time * unit, mass)).Skip(isStiff ? 1 : 0).TakeWhile(point => Math.Abs(point.Y) < 1e12);

        chart.AddLine("open loop", Grey, LineStyle.Dash, Points(response.Open));
        chart.AddLine("closed loop", Blue, LineStyle.Solid, Points(response.Closed ?? []));
        string caption = $"One unit of mass is spread evenly over the {Wording.Count(problem.Plant.StateCount, "compartment")} at time 0.";
        caption += MassResponse.SumsSizes(problem.Plant) ? " States may be negative, so their sizes are summed." : "";
        return Html.Figure(Title, chart.ToSvg("mass", Title), caption);
    }

    private static string Convergence(Answer answer, string against, Axis across, Func<Iteration, double> place, string caption)
    {
        IReadOnlyList<Iteration> history = answer.Solution.History;
        string title = $"Convergence by {against}";
        if (history.Count < 2)
        {
            return Html.Figure(title, "", "The solve took no step.");
        }

        Chart chart = new(across, new LogarithmicAxis { MinimumPadding = 0.04, MaximumPadding = 0.04 });
        IEnumerable<DataPoint> Points(IEnumerable<Iteration> iterations, Func<Iteration, double> measure) => iterations
            .Select(iteration => new DataPoint(place(iteration), measure(iteration)))
            .Where(point => point is { X: >= 0, Y: > 1e-17 and < 1e100 });

        double last = answer.Solution.Cost;
        chart.AddLine("excess cost", Blue, LineStyle.Solid, Points(history.SkipLast(1), iteration => Math.Abs(iteration.Cost - last) / last));
        chart.AddLine(answer.Method == Method.Admm ? "primal residual" : "complementarity", Orange, LineStyle.Dash, Points(history, iteration => iteration.Gap));
        chart.AddLine("stationarity", Green, LineStyle.Dot, Points(history, iteration => iteration.Residual));
        return Html.Figure(title, chart.ToSvg(against, title), caption);
    }
}
