using System.CommandLine;

namespace H2Fast.Cli.Commands;

/// <summary>The options that justify a design, which solving and checking share.</summary>
internal sealed class ReportArguments
{
    private readonly ValueOption _report =
        new("--report", "FILE.html", "Write a self-contained page with the verdict and plots.");

    public ReportArguments(Command command)
    {
        command.Add(_report);
        command.Add(Compare);
    }

    public ValueOption Compare { get; } =
        new("--compare", "FILE", "Set another gain or saved result beside this one, such as the one in use.");

    public string? Path(ParseResult parsed) => _report.Text(parsed);
}
