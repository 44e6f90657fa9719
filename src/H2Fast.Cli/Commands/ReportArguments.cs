using System.CommandLine;
using H2Fast.Formats;

namespace H2Fast.Cli.Commands;

/// <summary>The options that justify a design, which solving and checking share.</summary>
internal sealed class ReportArguments
{
    private readonly ValueOption _report =
        new("--report", "FILE.html", "Write a self-contained page with the verdict and plots.");

    private readonly ValueOption _compare =
        new("--compare", "FILE", "Set another gain or saved result beside this one, such as the one in use.");

    public ReportArguments(Command command)
    {
        command.Add(_report);
        command.Add(_compare);
    }

    public string? Path(ParseResult parsed) => _report.Text(parsed);

    public double[,]? ComparedGain(ParseResult parsed, Plant plant) =>
        _compare.Text(parsed) is string path ? GainFile.Read(path, plant) : null;
}
