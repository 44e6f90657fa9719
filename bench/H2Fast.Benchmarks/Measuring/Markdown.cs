namespace H2Fast.Benchmarks.Measuring;

/// <summary>Prints Markdown a row at a time, so that a long table shows its progress.</summary>
internal static class Markdown
{
    public const string Absent = "–";

    public static void Heading(string title, string method) => Console.WriteLine($"\n## {title}\n\n{method}");

    public static void Note(string text) => Console.WriteLine($"\n{text}");

    public static void Header(params string[] titles)
    {
        Console.WriteLine();
        Row(titles);
        Console.WriteLine($"|---|{string.Concat(Enumerable.Repeat("--:|", titles.Length - 1))}");
    }

    public static void Row(params object[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    public static string Time(double seconds) => seconds switch
    {
        double.NaN => Absent,
        < 0.9995e-6 => $"{Figure(seconds * 1e9)} ns",
        < 0.9995e-3 => $"{Figure(seconds * 1e6)} µs",
        < 0.9995 => $"{Figure(seconds * 1e3)} ms",
        _ => $"{Figure(seconds)} s",
    };

    /// <summary>Three significant digits, or the whole part where that has more.</summary>
    public static string Figure(double value) =>
        double.IsNaN(value) ? Absent : value.ToString(Math.Abs(value) switch { < 9.995 => "F2", < 99.95 => "F1", _ => "N0" });

    public static string Cost(double cost) => cost.ToString("G11");

    public static string Small(double value) => value == 0 ? "0" : value.ToString("0.0e0");

    public static string AtLeast(double value, double target) => Verdict($"≥ {target}", value, value >= target);

    public static string AtMost(double value, double target) => Verdict($"≤ {target}", value, value <= target);

    public static string Verdict(string target, bool holds) => $"{target}: {(holds ? "met" : "**missed**")}";

    private static string Verdict(string target, double value, bool holds) => double.IsNaN(value) ? Absent : Verdict(target, holds);
}
