using System.Numerics;

namespace H2Fast.Formats.Report;

/// <summary>Keeps track of what a drawing covers, so that each label can go where no line or other label is.</summary>
internal sealed class Canvas
{
    public const double LineHeight = 12;

    // Wide enough for the usual fonts at 11 px.
    private const double LetterWidth = 6.6;

    // Lines are followed in steps shorter than any label is wide or high.
    private const int CurveSteps = 60;
    private const double Clearance = 2;

    private readonly List<(Complex Centre, Complex Half)> _covered = [];

    /// <summary>The corners of a box around everything.</summary>
    public (Complex Least, Complex Most) Extent => (
        new(_covered.Min(box => (box.Centre - box.Half).Real), _covered.Min(box => (box.Centre - box.Half).Imaginary)),
        new(_covered.Max(box => (box.Centre + box.Half).Real), _covered.Max(box => (box.Centre + box.Half).Imaginary)));

    /// <summary>A point of a quadratic Bézier curve.</summary>
    public static Complex Along(Complex start, Complex control, Complex end, double share) =>
        ((1 - share) * (1 - share) * start) + (2 * share * (1 - share) * control) + (share * share * end);

    /// <summary>Half the width and half the height of some lines of text.</summary>
    public static Complex HalfOf(params string[] lines) =>
        new(LetterWidth * lines.Max(line => line.Length) / 2, LineHeight * lines.Length / 2);

    public void Cover(Complex centre, Complex half) => _covered.Add((centre, half + new Complex(Clearance, Clearance)));

    public void CoverCurve(Complex start, Complex control, Complex end)
    {
        for (int step = 0; step <= CurveSteps; step++)
        {
            Cover(Along(start, control, end, (double)step / CurveSteps), Complex.Zero);
        }
    }

    /// <summary>Covers the first free place, and returns its centre; null if none is free.</summary>
    /// <param name="half">Half the label's size.</param>
    /// <param name="choices">Points, each with the direction in which the label is to lie beside it.</param>
    public Complex? Place(Complex half, IEnumerable<(Complex Point, Complex Direction)> choices)
    {
        foreach ((Complex point, Complex direction) in choices)
        {
            double depth = (Math.Abs(direction.Real) * half.Real) + (Math.Abs(direction.Imaginary) * half.Imaginary);
            Complex centre = point + ((depth + (2 * Clearance)) * direction);
            if (!_covered.Exists(box => Math.Abs((box.Centre - centre).Real) < (box.Half + half).Real
                && Math.Abs((box.Centre - centre).Imaginary) < (box.Half + half).Imaginary))
            {
                Cover(centre, half);
                return centre;
            }
        }

        return null;
    }
}
