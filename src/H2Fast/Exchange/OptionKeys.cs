namespace H2Fast.Exchange;

/// <summary>An option, as every interface takes it.</summary>
/// <param name="Name">As C and MATLAB spell it. The flag and Python's keyword follow from that.</param>
/// <param name="Values">What it takes, for help; null for a switch.</param>
/// <param name="Description">For help.</param>
/// <param name="Set">Applies a value. <see cref="SolverOptions.Validate"/> checks the range.</param>
internal sealed record OptionKey(
    string Name, string? Values, string Description, Func<SolverOptions, Field, SolverOptions> Set)
{
    /// <summary>The only methods that read it; null for all.</summary>
    public Method[]? ReadBy { get; init; }

    /// <summary>Whether it matters when a gain is only checked.</summary>
    public bool ServesCheck { get; init; }

    /// <summary>Whether it matters only to a solver that is kept, which the command line has not.</summary>
    public bool IsForKeptSolver { get; init; }
}

/// <summary>The one list of options. The command line, C, Python and MATLAB all take theirs from it.</summary>
internal static class OptionKeys
{
    // Thirty years is as good as no limit, and cannot overflow a clock.
    private const double LongestSeconds = 1e9;

    private static readonly Method[] OfPaper = [Method.Sipm, Method.Fipm];

    public static OptionKey[] All { get; } =
    [
        new("method", Words.Methods.Choices, "The algorithm [default: newton].",
            (options, given) => options with { Method = given.Word(Words.Methods) }),
        new("bound", Words.Efforts.Choices, "The work spent on proving how near the best the gain is [default: quick].",
            (options, given) => options with { Bound = given.Word(Words.Efforts) }),
        new("starts", "N", "Try N seeded starts and keep the best [default: 1].",
            (options, given) => options with { Starts = given.Integer() }),
        new("seed", "N", "The seed of the extra starts and of the saddle check [default: 0].",
            (options, given) => options with { Seed = given.Integer() }),
        new("tolerance", "X", "newton, admm: the relative accuracy of the cost [default: 1e-9].",
            (options, given) => options with { Tolerance = given.Number() }) { ReadBy = [Method.Newton, Method.Admm] },
        new("timeLimit", "SECONDS", "Stop after this long, with the best gain so far.",
            (options, given) => options with { TimeLimit = TimeLimitOf(given) }),
        new("maxIterations", "N", "Stop after N iterations, with the best gain so far.",
            (options, given) => options with { MaxIterations = given.Integer() }),
        new("digits", "N", "Round the gain to N significant digits, such that it is still feasible and stable.",
            (options, given) => options with { Digits = given.Integer() }),
        new("storage", Words.Storages.Choices, "Hold the plant in full, or as a sparse network [default: auto].",
            (options, given) => options with { Storage = given.Word(Words.Storages) }) { ServesCheck = true },
        new("exactCost", null, "Compute a large network's cost, instead of estimating it.",
            (options, given) => options with { ExactCost = given.Flag() }) { ServesCheck = true },
        new("threads", "N", "The most threads to use [default: one for each processor].",
            (options, given) => options with { Threads = given.Integer() }),
        new("backend", "auto|managed|mkl|openblas|PATH", "The dense kernels; PATH is a LAPACK library [default: auto].",
            (options, given) => options with { Backend = BackendOf(given) }),
        new("vectorWidth", "auto|128|256|512", "The SIMD width of the managed kernels [default: auto].",
            (options, given) => options with { VectorWidth = WidthOf(given) }),
        new("reserveMemory", null, "Take at once all that any drift could need [default: up to 64 MB].",
            (options, given) => options with { ReserveMemory = given.Flag() }) { IsForKeptSolver = true },
        Paper("epsilon1", "X", OfPaper, "the gradient norm that ends a round [default: 1e-4].",
            (paper, given) => paper with { GradientTolerance = given.Number() }),
        Paper("epsilon2", "X", OfPaper, "the change in K that ends the solve [default: 1e-3].",
            (paper, given) => paper with { StepTolerance = given.Number() }),
        Paper("epsilonR", "X", OfPaper, "how far each constraint is relaxed [default: 1e-9].",
            (paper, given) => paper with { Relaxation = given.Number() }),
        Paper("delta", "X", [Method.Sipm], "the floor under the Hessian's eigenvalues [default: 1].",
            (paper, given) => paper with { EigenvalueFloor = given.Number() }),
        Paper("mu", "X", OfPaper, "the growth of the barrier parameter each round [default: 4].",
            (paper, given) => paper with { BarrierGrowth = given.Number() }),
        Paper("t0", "X", OfPaper, "the first barrier parameter [default: 1].",
            (paper, given) => paper with { InitialBarrier = given.Number() }),
        Paper("rounds", "N", OfPaper, "the fewest rounds [default: 10].",
            (paper, given) => paper with { MinimumRounds = given.Integer() }),
        Paper("hessian", Words.Hessians.Choices, [Method.Sipm], "form the Hessian, or use products [default: auto].",
            (paper, given) => paper with { Hessian = given.Word(Words.Hessians) }),
    ];

    public static OptionKey? Find(string name) => Array.Find(All, key => key.Name == name);

    /// <summary>The options with these changes, checked. Each field is named as its user spelt it.</summary>
    public static SolverOptions Apply(SolverOptions options, List<(OptionKey Key, Field Given)> changes)
    {
        changes.ForEach(change => options = change.Key.Set(options, change.Given));
        options.Validate();
        return options;
    }

    /// <summary>A sentence for each option that was given, but that the method does not read.</summary>
    public static List<string> Unused(Method method, List<(OptionKey Key, Field Given)> changes) => changes
        .FindAll(change => change.Key.ReadBy?.Contains(method) == false)
        .ConvertAll(change => $"{change.Given.Name} has no effect on {Words.Methods[method]}.");

    /// <exception cref="DllNotFoundException">It names no back end that can be loaded.</exception>
    public static Backend BackendOf(Field given) => given.Text().ToLowerInvariant() switch
    {
        "auto" or "" => Backend.Auto,
        "managed" => Backend.Managed,
        "mkl" => Backend.Mkl(),
        "openblas" => Backend.OpenBlas(),
        string name when name.AsSpan().ContainsAny('.', '/', '\\') || File.Exists(given.Text()) =>
            Backend.Load(given.Text()),
        _ => throw new DllNotFoundException(
            given.Refusal("auto, managed, mkl, openblas or the path of a LAPACK library").Message),
    };

    public static TimeSpan? TimeLimitOf(Field given) => given.Number() switch
    {
        > LongestSeconds => null,
        >= 0 and double seconds => TimeSpan.FromSeconds(seconds),
        _ => throw given.Refusal("a time limit of 0 or a positive number of seconds"),
    };

    private static VectorWidth WidthOf(Field given) =>
        "auto".Equals(given.Value as string, StringComparison.OrdinalIgnoreCase) ? VectorWidth.Auto
        : given.Number() is 128 or 256 or 512 ? (VectorWidth)given.Integer()
        : throw given.Refusal("auto, 128, 256 or 512");

    private static OptionKey Paper(
        string name, string values, Method[] readBy, string description, Func<PaperOptions, Field, PaperOptions> set)
    {
        string methods = string.Join(", ", Array.ConvertAll(readBy, method => Words.Methods[method]));
        return new(name, values, $"{methods}: {description}", SetPaper) { ReadBy = readBy };

        SolverOptions SetPaper(SolverOptions options, Field given) =>
            options with { Paper = set(options.Paper, given) };
    }
}
