using System.Text;
using H2Fast.Formats.Report;

namespace H2Fast.Cli.Output;

/// <summary>
/// Standard output and error. All text passes through <see cref="Wording.Printable"/> here, so that no name from a
/// file can move the cursor. It writes to the streams directly, which starts faster than the console's own writers.
/// </summary>
internal sealed class Terminal(Stream output, Stream error)
{
    private static readonly UTF8Encoding Utf8 = new(encoderShouldEmitUTF8Identifier: false);

    public TextWriter Out { get; } = new StreamWriter(output, Utf8);

    public TextWriter ErrorOut { get; } = new StreamWriter(error, Utf8) { AutoFlush = true };

    public bool IsOutputOnScreen { get; init; }

    public bool IsErrorOnScreen { get; init; }

    public bool IsQuiet { get; set; }

    public bool ShowsProgress => IsErrorOnScreen && !IsQuiet && Environment.GetEnvironmentVariable("TERM") != "dumb";

    public static Terminal OfProcess()
    {
        if (OperatingSystem.IsWindows() && !(Console.IsOutputRedirected && Console.IsErrorRedirected))
        {
            Console.OutputEncoding = Utf8;
        }

        return new Terminal(Console.OpenStandardOutput(), Console.OpenStandardError())
        {
            IsOutputOnScreen = !Console.IsOutputRedirected,
            IsErrorOnScreen = !Console.IsErrorRedirected,
        };
    }

    public void Line(string text = "") => Out.WriteLine(Wording.Printable(text));

    /// <summary>A blank line, then the labels and values in two columns.</summary>
    public void Facts(List<Fact> facts)
    {
        int width = 0;
        facts.ForEach(fact => width = Math.Max(width, fact.Label.Length));
        Line();
        facts.ForEach(fact => Line($"  {fact.Label.PadRight(width)}  {fact.Value}"));
    }

    public void Write(Action<Stream> write)
    {
        Out.Flush();
        write(output);
        output.Flush();
    }

    public void Advise(string kind, IReadOnlyList<string> messages)
    {
        for (int index = 0; !IsQuiet && index < messages.Count; index++)
        {
            Tell(kind, messages[index]);
        }
    }

    public void Error(string message) => Tell("error", message);

    /// <summary>Shows the cursor that live progress hides, for a process about to be killed.</summary>
    public void RestoreCursor()
    {
        if (ShowsProgress)
        {
            error.Write("\e[?25h\n"u8);
        }
    }

    /// <summary>Writes a line to standard error, if it still can.</summary>
    public void Log(string line)
    {
        try
        {
            ErrorOut.WriteLine(line);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // There is nowhere left to complain, and a full or closed log must not cost the answer.
        }
    }

    private void Tell(string kind, string message)
    {
        string[] lines = Array.ConvertAll(message.ReplaceLineEndings("\n").Split('\n'), Wording.Printable);
        Log($"{kind}: {string.Join(Environment.NewLine + "  ", lines)}");
    }
}
