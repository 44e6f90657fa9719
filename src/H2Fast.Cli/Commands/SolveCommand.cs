using System.CommandLine;
using H2Fast.Cli.Output;

namespace H2Fast.Cli.Commands;

internal sealed class SolveCommand(Terminal terminal) : SolvingCommand("solve", "Find the optimal gain for a plant.", terminal)
{
    protected override ExitCode Run(ParseResult parsed, Job job)
    {
        using Study study = job.Open();
        Answer answer = job.Solve(study);
        Terminal output = job.Terminal;
        bool isSaved = job.Destinations.TrySaveResult(answer, output);
        bool isSummarised = isSaved && !job.WantsJson && !output.IsQuiet;

        // The summary rounds the gain or leaves it out, so a result that could not be saved is printed in full.
        if (job.WantsJson || !isSaved)
        {
            output.WriteJson(Destinations.ResultOf(answer).WriteJson);
        }
        else if (isSummarised)
        {
            SolveText.Write(answer, job.Destinations.ResultPath, output);
        }

        output.Out.Flush();
        output.Advise("warning", [.. answer.NewWarnings, .. Findings.Skips(answer)]);
        bool isReported = job.TryWriteReport(answer, study);
        if (isReported && isSummarised && job.Destinations.ReportPath is { } report)
        {
            output.Line();
            output.Line($"The report is in {report}.");
        }

        return isSaved && isReported ? Job.ExitCodeOf(answer.Solution.Status) : ExitCode.BadInput;
    }
}
