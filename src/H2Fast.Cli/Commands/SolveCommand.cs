using System.CommandLine;
using H2Fast.Cli.Output;
using H2Fast.Formats;
using H2Fast.Formats.Report;

namespace H2Fast.Cli.Commands;

internal sealed class SolveCommand(Terminal terminal) : SolvingCommand("solve", "Find the optimal gain for a plant.", terminal)
{
    protected override ExitCode Run(ParseResult parsed, Job job)
    {
        Solution solution = job.Solve(wantsBound: true);
        Terminal output = job.Terminal;
        bool isSaved = job.Destinations.TrySaveResult(() => job.FieldsOf(solution), output);
        bool isSummarised = isSaved && !job.WantsJson && !output.IsQuiet;

        // The summary rounds the gain or leaves it out, so a result that could not be saved is printed in full.
        if (job.WantsJson || !isSaved)
        {
            output.Write(stream => ResultFile.WriteJson(stream, job.FieldsOf(solution)));
        }
        else if (isSummarised)
        {
            SolveText.Write(job, solution);
        }

        output.Out.Flush();
        output.Advise("warning", [.. job.NewWarnings(solution), .. Findings.Skips(solution)]);
        bool isReported = job.TryWriteReport(solution);
        if (isReported && isSummarised && job.Destinations.ReportPath is { } report)
        {
            output.Line();
            output.Line($"The report is in {report}.");
        }

        return isSaved && isReported ? Job.ExitCodeOf(solution.Status) : ExitCode.BadInput;
    }
}
