using System.CommandLine;
using H2Fast.Cli.Output;
using H2Fast.Exchange;
using H2Fast.Formats;

namespace H2Fast.Cli.Commands;

internal static class GainOption
{
    /// <summary>Reads the gain that an option names, and shows any doubt about it; null if it is not given.</summary>
    public static double[,]? Gain(this ValueOption option, ParseResult parsed, Problem problem, Terminal terminal)
    {
        List<string> warnings = [];
        double[,]? gain = option.Text(parsed) is string path ? GainFile.Read(path, problem.Plant, warnings) : null;
        terminal.Advise("warning", warnings);
        problem.Warnings.AddRange(warnings);
        return gain;
    }
}
