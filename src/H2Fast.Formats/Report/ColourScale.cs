namespace H2Fast.Formats.Report;

/// <summary>Signed, logarithmic colour classes, blue above zero and red below, over the magnitudes that a matrix holds.</summary>
internal sealed class ColourScale
{
    public const int Classes = 7;

    // Smaller than this, beside the largest entry, is rounding.
    private const double Negligible = 1e-13;
    private const double MostDecades = 4;

    private static readonly string[] Blues = ["#e6eff8", "#c9ddf0", "#a3c5e5", "#74a7d6", "#4585c2", "#1f66b0", "#124578"];
    private static readonly string[] Reds = ["#fceae4", "#f8d0c3", "#f1ae99", "#e6866b", "#d45c42", "#b53a25", "#832314"];

    private readonly double _decades;

    public ColourScale(IEnumerable<double> values)
    {
        double[] sizes = [.. values.Select(Math.Abs).Order()];
        Largest = sizes[^1];
        sizes = Array.FindAll(sizes, size => !IsZero(size));

        // The smallest tenth share the palest class, so that a few tiny entries do not flatten the rest.
        _decades = sizes.Length == 0 ? 1 : Math.Clamp(Math.Log10(Largest / sizes[sizes.Length / 10]), 1, MostDecades);
    }

    public double Largest { get; }

    public static string Colour(int level) => level == 0 ? "#fff" : level > 0 ? Blues[level - 1] : Reds[-level - 1];

    public static bool IsDark(int level) => Math.Abs(level) >= 5;

    public bool IsZero(double value) => Math.Abs(value) <= Negligible * Largest;

    /// <summary>From −<see cref="Classes"/> to <see cref="Classes"/>.</summary>
    public int Level(double value) =>
        IsZero(value) ? 0 : Math.Sign(value) * Math.Max(1, Classes - (int)(Math.Log10(Largest / Math.Abs(value)) / _decades * Classes));

    /// <summary>The largest magnitude in a class.</summary>
    public double Ceiling(int level) => Largest * Math.Pow(10, -_decades * (Classes - Math.Abs(level)) / Classes);
}
