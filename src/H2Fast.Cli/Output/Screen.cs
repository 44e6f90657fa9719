using System.Text;
using Spectre.Console;

namespace H2Fast.Cli.Output;

/// <summary>One of our writers as Spectre's output. Text bound for a file or a pipe is never wrapped.</summary>
internal sealed class Screen(TextWriter writer, bool isTerminal) : IAnsiConsoleOutput
{
    public TextWriter Writer => writer;

    public bool IsTerminal => isTerminal;

    public int Width => !isTerminal ? 1000 : Console.WindowWidth > 0 ? Console.WindowWidth : 80;

    public int Height => isTerminal && Console.WindowHeight > 0 ? Console.WindowHeight : 24;

    public void SetEncoding(Encoding encoding)
    {
        // The writer is always UTF-8.
    }
}
