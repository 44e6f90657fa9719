using H2Fast.Formats.Report;

namespace H2Fast.Cli.Output;

/// <summary>The table that <c>--verbose</c> writes to standard error.</summary>
internal sealed class IterationLog(Terminal terminal)
{
    private bool _hasHeading;

    public void Write(Iteration iteration)
    {
        if (!_hasHeading)
        {
            terminal.Log($"{"iteration",9} {"seconds",10} {"cost",18} {"gap",9} {"residual",9} {"step",9}");
            _hasHeading = true;
        }

        terminal.Log(FormattableString.Invariant(
            $"{iteration.Number,9} {iteration.Seconds,10:F4} {Wording.Number(iteration.Cost, 12),18} {iteration.Gap,9:0.0e+00} {iteration.Residual,9:0.0e+00} {Wording.Number(iteration.StepLength),9}"));
    }
}
