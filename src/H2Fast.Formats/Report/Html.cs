using System.Net;

namespace H2Fast.Formats.Report;

internal static class Html
{
    /// <summary>Any text as it must appear in an element or a quoted attribute.</summary>
    public static string Text(string text) => WebUtility.HtmlEncode(Wording.Printable(text));

    /// <summary>A titled drawing; the title and caption are text.</summary>
    public static string Figure(string title, string drawing, string caption) =>
        $"<figure>\n<h2>{Text(title)}</h2>\n{drawing}\n<figcaption>{Text(caption)}</figcaption>\n</figure>\n";

    /// <summary>Blocks two abreast, where the page is wide enough.</summary>
    public static string Pair(params string[] blocks) => $"<div class=\"pair\">\n{string.Concat(blocks)}</div>\n";

    public static string Section(string title, string body) =>
        $"<section>\n<h2>{Text(title)}</h2>\n{body}\n</section>\n";

    public static string Table(IEnumerable<string> rows) =>
        $"<table>\n{string.Concat(rows.Select(row => $"<tr>{row}</tr>\n"))}</table>";

    public static string Facts(IEnumerable<Fact> facts) =>
        Table(facts.Select(fact => $"<th>{Text(fact.Label)}</th><td>{Text(fact.Value)}</td>"));
}
