using System.Numerics;
using System.Text;

namespace H2Fast.Formats.Report;

/// <summary>A small plant as compartments on a ring, with its flows, its leaks and where its inputs act.</summary>
internal sealed class NetworkDrawing
{
    public const int MostCompartments = 12;

    private const int Width = 456, Height = 330, LongestLabel = 14, MostLabelledFlows = 14, MostNamedInputs = 2;
    private const double Across = 120, Up = 105, Radius = 13, LeakLength = 22, Bend = 0.13;

    // A column that loses less than this share of what it moves is closed, but for rounding.
    private const double Closed = 1e-9;

    private readonly Plant _plant;
    private readonly double[,] _open;
    private readonly StringBuilder _svg = new();

    private NetworkDrawing(Plant plant) =>
        (_plant, _open) = (plant, plant.ClosedLoop(new double[plant.InputCount, plant.StateCount]));

    private IEnumerable<int> States => Enumerable.Range(0, _plant.StateCount);

    public static string Of(Plant plant) => Html.Figure(
        "The plant as a network",
        new NetworkDrawing(plant).ToSvg(),
        "Arrows are the flows of A, thicker where larger and red where negative. A dashed arrow is a leak. "
        + "An orange ring marks where an input acts.");

    private static string At(Complex point) => $"{point.Real:F1} {point.Imaginary:F1}";

    private static Complex Unit(Complex direction) => direction / direction.Magnitude;

    /// <summary>From the centre, towards a compartment. The first is at the top left.</summary>
    private Complex Outward(int state) =>
        Complex.FromPolarCoordinates(1, (2 * Math.PI * state / _plant.StateCount) - 2.4);

    private Complex Place(int state) =>
        new((Width / 2.0) + (Across * Outward(state).Real), (Height / 2.0) + (Up * Outward(state).Imaginary));

    private string ToSvg()
    {
        _svg.Append($"<svg class=\"network\" width=\"{Width}\" height=\"{Height}\" viewBox=\"0 0 {Width} {Height}\" ")
            .Append("role=\"img\" aria-label=\"The plant as a network\">\n");
        (int From, int To)[] flows =
            [.. States.SelectMany(
                from => States.Where(to => to != from && _open[to, from] != 0).Select(to => (from, to)))];
        double largest = flows.Select(flow => Math.Abs(_open[flow.To, flow.From])).Append(0).Max();
        foreach ((int from, int to) in flows)
        {
            DrawFlow(from, to, largest, isLabelled: flows.Length <= MostLabelledFlows);
        }

        foreach (int state in States)
        {
            DrawCompartment(state);
        }

        return _svg.Append("</svg>").ToString();
    }

    /// <summary>Each bends to its own left, so that opposite flows do not overlap.</summary>
    private void DrawFlow(int from, int to, double largest, bool isLabelled)
    {
        (Complex start, Complex end, double rate) = (Place(from), Place(to), _open[to, from]);
        Complex control = ((start + end) / 2) - (Complex.ImaginaryOne * Bend * (end - start));
        start += Radius * Unit(control - start);
        end += Radius * Unit(control - end);
        DrawArrow(start, control, end, rate < 0 ? "flow negative" : "flow", 0.7 + (2.3 * Math.Abs(rate) / largest));
        if (isLabelled)
        {
            // Off the middle, where crossing flows would meet.
            const double Along = 0.38;
            Complex label =
                ((1 - Along) * (1 - Along) * start) + (2 * Along * (1 - Along) * control) + (Along * Along * end);
            DrawText(label, "rate", "middle", Wording.Number(rate));
        }
    }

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

        string[] inputs =
        [
            .. Enumerable.Range(0, _plant.InputCount)
                .Where(input => _plant.Data.B[state + (input * _plant.StateCount)] != 0)
                .Select(input => Wording.Label(_plant.InputNames, "u", input, LongestLabel)),
        ];
        _svg.Append($"<circle{(inputs.Length > 0 ? " class=\"driven\"" : "")} cx=\"{place.Real:F1}\" ")
            .Append($"cy=\"{place.Imaginary:F1}\" r=\"{Radius}\"/>\n");
        DrawText(place, "index", "middle", $"{state + 1}");

        string[] named = inputs.Length > MostNamedInputs ? [Wording.Count(inputs.Length, "input")] : inputs;
        string anchor = outward.Real switch { > 0.3 => "start", < -0.3 => "end", _ => "middle" };
        Complex label = place + ((Radius + 10) * outward), line = new(0, outward.Imaginary < 0 ? -12 : 12);
        DrawText(label, "name", anchor, Wording.Label(_plant.StateNames, "x", state, LongestLabel));
        foreach ((int index, string input) in named.Index())
        {
            DrawText(label + ((index + 1) * line), "input", anchor, input);
        }
    }

    private void DrawArrow(Complex start, Complex control, Complex tip, string kind, double thickness)
    {
        Complex head = (6 + thickness) * Unit(control - tip), half = 0.4 * Complex.ImaginaryOne * head;
        _svg.Append($"<g class=\"{kind}\"><path fill=\"none\" stroke-width=\"{thickness:F1}\" ")
            .Append($"d=\"M{At(start)}Q{At(control)} {At(tip + head)}\"/>")
            .Append($"<path stroke=\"none\" d=\"M{At(tip)}L{At(tip + head + half)} {At(tip + head - half)}z\"/></g>\n");
    }

    private void DrawText(Complex place, string kind, string anchor, string text) =>
        _svg.Append($"<text class=\"{kind}\" x=\"{place.Real:F1}\" y=\"{place.Imaginary + 4:F1}\" ")
            .Append($"text-anchor=\"{anchor}\">{Html.Text(text)}</text>\n");
}
