using System.CommandLine;
using System.Text.Json;
using H2Fast.Cli.Output;
using H2Fast.Formats;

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
        int? repeats = _repeat.Integer(parsed);
        if (repeats is < 1 or > MostRepeats)
        {
            throw _repeat.Refusal(parsed, $"between 1 and {MostRepeats}");
        }

        // No live progress from here on: drawing it would be timed, and its allocations counted.
        (Answer answer, bool isWritten) = SolveOnce(job);
        job.Terminal.Advise("warning", answer.NewWarnings);
        if (job.Terminal.ShowsProgress && answer.Solution.Summary.Seconds > SlowSeconds)
        {
            job.Terminal.Log($"The first solve took {Wording.Duration(answer.Solution.Summary.Seconds)}. Timing more of them (Ctrl-C stops)...");
        }

        SolveTimer timer = new(job, repeats);
        Timing? timing = timer.MeasureTime();
        KernelSplit? split = timer.MeasureKernels();
        SolveStatus status = split is null ? SolveStatus.Cancelled : answer.Solution.Status;
        Ending ending = split is null ? Ending.Cancelled : answer.Solution.Ending;
        if (job.WantsJson)
        {
            job.Terminal.WriteJsonObject(json =>
            {
                json.WriteString("status", ResultFile.StatusName(status));
                json.WriteString("ending", ResultFile.EndingName(ending));
                WriteTiming(json, answer, timing);
                WriteKernels(json, split);
                RoutineTable.WriteMembers(json, job.Options.Backend, job.Options.VectorWidth, withCalls: true);
            });
        }
        else if (!job.Terminal.IsQuiet)
        {
            WriteText(job, answer, timing, split);
        }

        return isWritten ? Job.ExitCodeOf(status) : ExitCode.BadInput;
    }

    private static (Answer Answer, bool IsWritten) SolveOnce(Job job)
    {
        using Study study = job.Open();
        bool hasDestination = job.Destinations != new Destinations(null, null);
        Answer answer = (job with { WantsBound = job.WantsBound && hasDestination }).Solve(study);
        return (answer, job.Destinations.TrySaveResult(answer, job.Terminal) & job.TryWriteReport(answer, study));
    }

    private static void WriteTiming(Utf8JsonWriter json, Answer answer, Timing? timing)
    {
        json.WriteString("method", Wording.Name(answer.Method));
        if (answer.Solution.Summary.Hessian is HessianForm form)
        {
            json.WriteString("hessian", ResultFile.HessianName(form));
        }

        json.WriteFinite("cost", answer.Solution.Cost);
        json.WriteFinite("costError", answer.HasGain ? answer.Solution.CostError : null);
        json.WriteNumber("iterations", answer.Solution.Summary.Iterations);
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

    private static void WriteText(Job job, Answer answer, Timing? timing, KernelSplit? split)
    {
        Terminal terminal = job.Terminal;
        if (timing is null)
        {
            terminal.Line("Cancelled before any solve was timed.");
            return;
        }

        Solution solution = answer.Solution;
        terminal.Line($"A solve takes {Wording.Duration(timing.Median)}: the median of {timing.Seconds.Length}, with presolve and no warm start.");
        terminal.Facts(
        [
            .. Findings.PlantFacts(job.Problem),
            new("Method", $"{Wording.Name(answer.Method)}, back end {job.Options.Backend.Name}"),
            new("Outcome", $"{ResultFile.StatusName(solution.Status)} after {Wording.Count(solution.Summary.Iterations, "iteration")}"),
            .. answer.HasGain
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
