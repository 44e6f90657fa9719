using System.Numerics;
using System.Text;

namespace H2Fast.Formats.Report;

/// <summary>A small plant as compartments on a ring, with its flows, its leaks and where its inputs act.</summary>
internal sealed class NetworkDrawing
{
    public const int MostCompartments = 12;

    private const int Width = 456, Height = 330, LongestLine = 16, MostLabelledFlows = 14, MostNamedInputs = 2;
    private const double Across = 120, Up = 105, Radius = 13, LeakLength = 22, Bend = 0.13;

    // A name is tried at these angles from straight outward, and then further out.
    private static readonly double[] NameAngles = [0, -0.4, 0.4, -0.8];

    // A rate is tried at these shares of its arrow, which keep off the middle, where crossing flows meet.
    private static readonly double[] RateShares = [0.4, 0.3, 0.6, 0.2, 0.5, 0.7, 0.12, 0.8];

    // A column that loses less than this share of what it moves is closed, but for rounding.
    private const double Closed = 1e-9;

    private readonly Plant _plant;
    private readonly double[,] _open;
    private readonly StringBuilder _svg = new();
    private readonly Canvas _canvas = new();

    private NetworkDrawing(Plant plant) =>
        (_plant, _open) = (plant, plant.ClosedLoop(new double[plant.InputCount, plant.StateCount]));

    private IEnumerable<int> States => Enumerable.Range(0, _plant.StateCount);

    public static string Of(Plant plant) => Html.Figure(
        "The plant as a network",
        new NetworkDrawing(plant).ToSvg(),
        "Arrows are the flows of A, thicker where larger and red where negative. A dashed arrow is a leak. "
        + "An orange ring marks where an input acts. A flow's value is given where there is room.");

    private static string At(Complex point) => $"{point.Real:F1} {point.Imaginary:F1}";

    private static Complex Unit(Complex direction) => direction / direction.Magnitude;

    /// <summary>From the centre, towards a compartment. The first is at the top left.</summary>
    private Complex Outward(int state) =>
        Complex.FromPolarCoordinates(1, (2 * Math.PI * state / _plant.StateCount) - 2.4);

    private Complex Place(int state) =>
        new((Width / 2.0) + (Across * Outward(state).Real), (Height / 2.0) + (Up * Outward(state).Imaginary));

    /// <summary>Breaks a name between its words.</summary>
    private static List<string> Wrapped(string name)
    {
        List<string> lines = [];
        foreach (string word in name.Split(' '))
        {
            if (lines.Count > 0 && lines[^1].Length + word.Length < LongestLine)
            {
                lines[^1] += " " + word;
            }
            else
            {
                lines.Add(word);
            }
        }

        return lines;
    }

    /// <summary>Every line is drawn before any label is placed.</summary>
    private string ToSvg()
    {
        (int From, int To)[] flows =
            [.. States.SelectMany(
                from => States.Where(to => to != from && _open[to, from] != 0).Select(to => (from, to)))];
        double largest = flows.Select(flow => Math.Abs(_open[flow.To, flow.From])).Append(0).Max();
        foreach ((int from, int to) in flows)
        {
            ((Complex start, Complex control, Complex end), double rate) = (Curve(from, to), _open[to, from]);
            DrawArrow(start, control, end, rate < 0 ? "flow negative" : "flow", 0.7 + (2.3 * Math.Abs(rate) / largest));
        }

        Array.ForEach([.. States], DrawCompartment);
        Array.ForEach([.. States], DrawNames);
        Array.ForEach(flows.Length <= MostLabelledFlows ? flows : [], flow => DrawRate(flow.From, flow.To));

        // Long names widen the view.
        (Complex least, Complex most) = _canvas.Extent;
        Complex corner = new(Math.Min(least.Real, 0), least.Imaginary);
        Complex size = new Complex(Math.Max(most.Real, Width), most.Imaginary) - corner;
        return $"<svg class=\"network\" width=\"{size.Real:F0}\" height=\"{size.Imaginary:F0}\" "
            + $"viewBox=\"{At(corner)} {At(size)}\" role=\"img\" aria-label=\"The plant as a network\">\n{_svg}</svg>";
    }

    /// <summary>Each bends to its own left, so that opposite flows do not overlap.</summary>
    private (Complex Start, Complex Control, Complex End) Curve(int from, int to)
    {
        (Complex start, Complex end) = (Place(from), Place(to));
        Complex control = ((start + end) / 2) - (Complex.ImaginaryOne * Bend * (end - start));
        return (start + (Radius * Unit(control - start)), control, end + (Radius * Unit(control - end)));
    }

    private void DrawRate(int from, int to)
    {
        ((Complex start, Complex control, Complex end), string rate) =
            (Curve(from, to), Wording.Number(_open[to, from]));
        Complex left = -Complex.ImaginaryOne * Unit(end - start);
        IEnumerable<(Complex, Complex)> choices =
            RateShares.Select(share => (Canvas.Along(start, control, end, share), left));
        if (_canvas.Place(Canvas.HalfOf(rate), choices) is Complex centre)
        {
            DrawText(centre, "rate", rate);
        }
    }

    private int[] InputsAt(int state) =>
        [.. Enumerable.Range(0, _plant.InputCount).Where(
            input => _plant.Data.B[state + (input * _plant.StateCount)] != 0)];

    private void DrawCompartment(int state)
    {
        (Complex place, Complex outward, double[] mass) = (Place(state), Outward(state), _plant.Data.Mass);
        double kept = _plant.Time == TimeDomain.Continuous ? 0 : mass[state];
        double leak = kept - States.Sum(row => mass[row] * _open[row, state]);
        if (leak > Closed * States.Sum(row => Math.Abs(mass[row] * _open[row, state])))
        {
            Complex aside = outward * Complex.FromPolarCoordinates(1, 1.2), start = place + (Radius * aside);
            DrawArrow(start, start, start + (LeakLength * aside), "flow leak", 1);
        }

        _svg.Append($"<circle{(InputsAt(state).Length > 0 ? " class=\"driven\"" : "")} cx=\"{place.Real:F1}\" ")
            .Append($"cy=\"{place.Imaginary:F1}\" r=\"{Radius}\"/>\n");
        _canvas.Cover(place, new(Radius, Radius));
        DrawText(place, "index", $"{state + 1}");
    }

    private void DrawNames(int state)
    {
        int[] inputs = InputsAt(state);
        List<string> own = Wrapped(Wording.Label(_plant.StateNames, "x", state));
        string[] lines = inputs.Length > MostNamedInputs
            ? [.. own, Wording.Count(inputs.Length, "input")]
            : [.. own, .. inputs.SelectMany(input => Wrapped(Wording.Label(_plant.InputNames, "u", input)))];

        // Far enough out there is always room, and each try goes twice as far as the last.
        IEnumerable<(Complex, Complex)> choices =
            from doubling in Enumerable.Range(0, 40)
            from angle in NameAngles
            let direction = Outward(state) * Complex.FromPolarCoordinates(1, angle)
            select (Place(state) + ((Radius + Math.Pow(2, doubling)) * direction), direction);
        Complex centre = _canvas.Place(Canvas.HalfOf(lines), choices) ?? Place(state);
        foreach ((int index, string line) in lines.Index())
        {
            Complex down = new(0, Canvas.LineHeight * (index - ((lines.Length - 1) / 2.0)));
            DrawText(centre + down, index < own.Count ? "name" : "input", line);
        }
    }

    private void DrawArrow(Complex start, Complex control, Complex tip, string kind, double thickness)
    {
        Complex head = (6 + thickness) * Unit(control - tip), half = 0.4 * Complex.ImaginaryOne * head;
        _canvas.CoverCurve(start, control, tip);
        _canvas.Cover(tip + head, new(half.Magnitude, half.Magnitude));
        _svg.Append($"<g class=\"{kind}\"><path fill=\"none\" stroke-width=\"{thickness:F1}\" ")
            .Append($"d=\"M{At(start)}Q{At(control)} {At(tip + head)}\"/>")
            .Append($"<path stroke=\"none\" d=\"M{At(tip)}L{At(tip + head + half)} {At(tip + head - half)}z\"/></g>\n");
    }

    private void DrawText(Complex place, string kind, string text) =>
        _svg.Append($"<text class=\"{kind}\" x=\"{place.Real:F1}\" y=\"{place.Imaginary + 4:F1}\" ")
            .Append($"text-anchor=\"middle\">{Html.Text(text)}</text>\n");
}
