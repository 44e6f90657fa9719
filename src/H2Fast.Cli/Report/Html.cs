using System.Net;
using H2Fast.Cli.Output;

namespace H2Fast.Cli.Report;

internal static class Html
{
    /// <summary>Any text as it must appear in an element or a quoted attribute.</summary>
    public static string Text(string text) => WebUtility.HtmlEncode(Wording.Printable(text));

    /// <summary>A titled drawing; the title and caption are text.</summary>
    public static string Figure(string title, string drawing, string caption) =>
        $"<figure>\n<h2>{Text(title)}</h2>\n{drawing}\n<figcaption>{Text(caption)}</figcaption>\n</figure>\n";

    /// <summary>Two blocks side by side, where the page is wide enough.</summary>
    public static string Pair(string left, string right) => $"<div class=\"pair\">\n{left}{right}</div>\n";
}
