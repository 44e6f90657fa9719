using System.CommandLine;
using System.Text.Json;
using H2Fast.Cli.Output;
using H2Fast.Formats.Report;

namespace H2Fast.Cli.Commands;

internal sealed class ProfileCommand : SolvingCommand
{
    private const int MostRepeats = 10_000_000;
    private const double SlowSeconds = 0.5;

    private readonly ValueOption _repeat = new("--repeat", "N", "The solves to time [default: half a second's worth, and at least 3].");

    public ProfileCommand(Terminal terminal)
        : base("profile", "Time warmed-up solves of a plant, and split the time by kernel.", terminal) => Options.Insert(0, _repeat);

    protected override ExitCode Run(ParseResult parsed, Job job)
    {
        int? repeats = _repeat.Field(parsed)?.Integer();
        if (repeats is < 1 or > MostRepeats)
        {
            throw _repeat.Field(parsed)!.Refusal($"between 1 and {MostRepeats}");
        }

        // No live progress from here on: drawing it would be timed, and its allocations counted.
        Solution solution = job.Solve(wantsBound: job.Destinations != new Destinations(null, null));
        bool isWritten =
            job.Destinations.TrySaveResult(() => job.FieldsOf(solution), job.Terminal) & job.TryWriteReport(solution);
        job.EndStudy();
        job.Terminal.Advise("warning", job.NewWarnings(solution));
        if (job.Terminal.ShowsProgress && solution.Summary.Seconds > SlowSeconds)
        {
            job.Terminal.Log($"The first solve took {Wording.Duration(solution.Summary.Seconds)}. Timing more of them (Ctrl-C stops)...");
        }

        SolveTimer timer = new(job, repeats);
        Timing? timing = timer.MeasureTime();
        KernelSplit? split = timer.MeasureKernels();
        SolveStatus status = split is null ? SolveStatus.Cancelled : solution.Status;
        Ending ending = split is null ? Ending.Cancelled : solution.Ending;
        if (job.WantsJson)
        {
            job.Terminal.WriteJsonObject(json =>
            {
                json.WriteString("status", Words.Statuses[status]);
                json.WriteString("ending", Words.Endings[ending]);
                WriteTiming(json, solution, timing);
                WriteKernels(json, split);
                RoutineTable.WriteMembers(json, job.Options.Backend, job.Options.VectorWidth, withCalls: true);
            });
        }
        else if (!job.Terminal.IsQuiet)
        {
            WriteText(job, solution, timing, split);
        }

        return isWritten ? Job.ExitCodeOf(status) : ExitCode.BadInput;
    }

    private static void WriteTiming(Utf8JsonWriter json, Solution solution, Timing? timing)
    {
        json.WriteString("method", Words.Methods[solution.Method]);
        if (solution.Summary.Hessian is HessianForm form)
        {
            json.WriteString("hessian", Words.Hessians[form]);
        }

        json.WriteFinite("cost", solution.Cost);
        json.WriteFinite("costError", solution.Summary.HasGain ? solution.CostError : null);
        json.WriteNumber("iterations", solution.Summary.Iterations);
        json.WriteNumber("repeats", timing?.Seconds.Length ?? 0);
        json.WriteFinite("medianSeconds", timing?.Median);
        json.WriteFinite("minSeconds", timing?.Seconds[0]);
        json.WriteFinite("maxSeconds", timing?.Seconds[^1]);
        json.WriteFinite("allocatedBytes", timing?.AllocatedBytes);
    }

    private static void WriteKernels(Utf8JsonWriter json, KernelSplit? split)
    {
        json.WriteFinite("accountedShare", split?.AccountedShare);
        json.WriteStartArray("kernels");
        foreach (KernelTime kernel in split?.Kernels ?? [])
        {
            json.WriteStartObject();
            json.WriteString("name", kernel.Name);
            json.WriteFinite("calls", (double)kernel.Calls / split!.Solves);
            json.WriteFinite("seconds", kernel.Seconds / split.Solves);
            json.WriteFinite("share", kernel.Seconds / split.Seconds);
            json.WriteFinite("gflops", KernelSplit.Gigaflops(kernel));
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void WriteText(Job job, Solution solution, Timing? timing, KernelSplit? split)
    {
        Terminal terminal = job.Terminal;
        if (timing is null)
        {
            terminal.Line("Cancelled before any solve was timed.");
            return;
        }

        terminal.Line($"A solve takes {Wording.Duration(timing.Median)}: the median of {timing.Seconds.Length}, with presolve and no warm start.");
        terminal.Facts(
        [
            .. Findings.PlantFacts(job.Problem),
            new("Method", $"{Words.Methods[solution.Method]}, back end {job.Options.Backend.Name}"),
            new("Outcome", $"{Words.Statuses[solution.Status]} after {Wording.Count(solution.Summary.Iterations, "iteration")}"),
            .. solution.Summary.HasGain
                ? Findings.CostFacts(solution.Cost, solution.CostError, solution.Summary.IsCostEstimated)
                : [],
            new("Fastest, slowest", $"{Wording.Duration(timing.Seconds[0])}, {Wording.Duration(timing.Seconds[^1])}"),
            new("Allocated", $"{timing.AllocatedBytes} bytes a solve"),
        ]);
        if (split is null)
        {
            terminal.Line();
            terminal.Line("Cancelled before the kernels were timed.");
            return;
        }

        IEnumerable<string[]> rows = split.Kernels.Select(kernel => new[]
        {
            kernel.Name,
            $"{(double)kernel.Calls / split.Solves:0.#}",
            Wording.Duration(kernel.Seconds / split.Solves),
            $"{100 * kernel.Seconds / split.Seconds:F1}%",
            $"{KernelSplit.Gigaflops(kernel):F1}",
        });
        TextTable.Write(terminal, ["Kernel", "Calls", "Time", "Share", "GFLOP/s"], rows, alignsNumbers: true);
        string unit = job.Options.Starts > 1 ? "one start" : "a solve";
        terminal.Line($"The named kernels account for {100 * split.AccountedShare:F1}% of the {Wording.Duration(split.Seconds / split.Solves)} that {unit} takes with their clocks on.");
        RoutineTable.Write(terminal, job.Options.Backend, job.Options.VectorWidth, withCalls: true);
    }
}
