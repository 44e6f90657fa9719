using System.CommandLine;

namespace H2Fast.Cli.Commands;

/// <summary>The options that become <see cref="SolverOptions"/>. The library checks their ranges.</summary>
internal sealed class SolverArguments
{
    private readonly ValueOption _method = new("--method", "newton|sipm|fipm|admm", "The algorithm [default: newton].");
    private readonly ValueOption _starts = new("--starts", "N", "Try N seeded starts and keep the best [default: 1].");
    private readonly ValueOption _seed = new("--seed", "N", "The seed of the extra starts and of the saddle check [default: 0].");
    private readonly ValueOption _tolerance = new("--tolerance", "X", "newton, admm: the relative accuracy of the cost [default: 1e-9].");
    private readonly ValueOption _timeLimit = new("--time-limit", "SECONDS", "Stop after this long, with the best gain so far.");
    private readonly ValueOption _maxIterations = new("--max-iterations", "N", "Stop after N iterations, with the best gain so far.");
    private readonly ValueOption _threads = new("--threads", "N", "The most threads to use [default: one for each processor].");
    private readonly ValueOption _backend = new("--backend", "auto|managed|mkl|openblas|PATH", "The dense kernels; PATH is a LAPACK library [default: auto].");
    private readonly ValueOption _vectorWidth = new("--vector-width", "auto|128|256|512", "The SIMD width of the managed kernels [default: auto].");
    private readonly ValueOption _epsilon1 = new("--epsilon1", "X", "sipm, fipm: the gradient norm that ends a round [default: 1e-4].");
    private readonly ValueOption _epsilon2 = new("--epsilon2", "X", "sipm, fipm: the change in K that ends the solve [default: 1e-3].");
    private readonly ValueOption _epsilonR = new("--epsilon-r", "X", "sipm, fipm: how far each constraint is relaxed [default: 1e-9].");
    private readonly ValueOption _delta = new("--delta", "X", "sipm: the floor under the Hessian's eigenvalues [default: 1].");
    private readonly ValueOption _mu = new("--mu", "X", "sipm, fipm: the growth of the barrier parameter each round [default: 4].");
    private readonly ValueOption _t0 = new("--t0", "X", "sipm, fipm: the first barrier parameter [default: 1].");
    private readonly ValueOption _rounds = new("--rounds", "N", "sipm, fipm: the fewest rounds [default: 10].");

    private readonly ValueOption _hessian =
        new("--hessian", "auto|dense|matrix-free", "sipm: form the Hessian, or use only its products [default: auto].");

    private readonly ValueOption _bound =
        new("--bound", "quick|tight|none", "The work spent on proving how near the best the gain is [default: quick].");

    private readonly StorageArguments _storage;

    public SolverArguments(Command command)
    {
        _storage = new(command);
        ValueOption[] options =
        [
            _method, _bound, _starts, _seed, _tolerance, _timeLimit, _maxIterations, _threads, _backend, _vectorWidth,
            .. PaperParameters,
        ];
        foreach (ValueOption option in options)
        {
            command.Add(option);
        }
    }

    private ValueOption[] PaperParameters => [_epsilon1, _epsilon2, _epsilonR, _delta, _mu, _t0, _rounds, _hessian];

    public static Backend ReadBackend(ValueOption option, ParseResult parsed) =>
        option.Text(parsed)?.ToLowerInvariant() switch
        {
            null or "auto" => Backend.Auto,
            "managed" => Backend.Managed,
            "mkl" => Backend.Mkl(),
            "openblas" => Backend.OpenBlas(),
            string name when name.AsSpan().ContainsAny('.', '/', '\\') || File.Exists(option.Text(parsed)) =>
                Backend.Load(option.Text(parsed)!),
            _ => throw option.Refusal(parsed, "auto, managed, mkl, openblas or the path of a LAPACK library"),
        };

    public SolverOptions Read(ParseResult parsed)
    {
        SolverOptions defaults = new();
        return _storage.Read(parsed) with
        {
            Method = ReadMethod(parsed),
            Bound = ReadBound(parsed),
            Starts = _starts.Integer(parsed) ?? defaults.Starts,
            Seed = _seed.Integer(parsed) ?? defaults.Seed,
            Tolerance = _tolerance.Number(parsed) ?? defaults.Tolerance,
            TimeLimit = ReadTimeLimit(parsed),
            MaxIterations = _maxIterations.Integer(parsed),
            Threads = _threads.Integer(parsed) ?? defaults.Threads,
            VectorWidth = ReadVectorWidth(parsed),
            Paper = ReadPaper(parsed, defaults.Paper),
            Backend = ReadBackend(_backend, parsed),
        };
    }

    /// <summary>A sentence for each option that was given but that the method does not read.</summary>
    public List<string> Unused(ParseResult parsed)
    {
        Method method = ReadMethod(parsed);
        ValueOption[] unread = method switch
        {
            Method.Sipm => [_tolerance],
            Method.Fipm => [_tolerance, _delta, _hessian],
            _ => PaperParameters,
        };

        List<string> sentences = [];
        foreach (ValueOption option in unread)
        {
            if (option.Text(parsed) is not null)
            {
                sentences.Add($"{option.Name} has no effect on {Output.Wording.Name(method)}.");
            }
        }

        return sentences;
    }

    private Method ReadMethod(ParseResult parsed) => _method.Text(parsed)?.ToLowerInvariant() switch
    {
        null or "newton" => Method.Newton,
        "sipm" => Method.Sipm,
        "fipm" => Method.Fipm,
        "admm" => Method.Admm,
        _ => throw _method.Refusal(parsed, "newton, sipm, fipm or admm"),
    };

    private BoundEffort ReadBound(ParseResult parsed) => _bound.Text(parsed)?.ToLowerInvariant() switch
    {
        null or "quick" => BoundEffort.Quick,
        "tight" => BoundEffort.Tight,
        "none" => BoundEffort.None,
        _ => throw _bound.Refusal(parsed, "quick, tight or none"),
    };

    private TimeSpan? ReadTimeLimit(ParseResult parsed) => _timeLimit.Number(parsed) switch
    {
        null => null,
        < 0 => throw _timeLimit.Refusal(parsed, "zero or more seconds"),

        // Thirty years is as good as no limit, and cannot overflow a clock.
        double seconds => TimeSpan.FromSeconds(Math.Min(seconds, 1e9)),
    };

    private VectorWidth ReadVectorWidth(ParseResult parsed) => _vectorWidth.Text(parsed)?.ToLowerInvariant() switch
    {
        null or "auto" => VectorWidth.Auto,
        "128" => VectorWidth.Bits128,
        "256" => VectorWidth.Bits256,
        "512" => VectorWidth.Bits512,
        _ => throw _vectorWidth.Refusal(parsed, "auto, 128, 256 or 512"),
    };

    private HessianForm ReadHessian(ParseResult parsed) => _hessian.Text(parsed)?.ToLowerInvariant() switch
    {
        null or "auto" => HessianForm.Auto,
        "dense" => HessianForm.Dense,
        "matrix-free" => HessianForm.MatrixFree,
        _ => throw _hessian.Refusal(parsed, "auto, dense or matrix-free"),
    };

    private PaperOptions ReadPaper(ParseResult parsed, PaperOptions defaults) => new()
    {
        GradientTolerance = _epsilon1.Number(parsed) ?? defaults.GradientTolerance,
        StepTolerance = _epsilon2.Number(parsed) ?? defaults.StepTolerance,
        Relaxation = _epsilonR.Number(parsed) ?? defaults.Relaxation,
        EigenvalueFloor = _delta.Number(parsed) ?? defaults.EigenvalueFloor,
        BarrierGrowth = _mu.Number(parsed) ?? defaults.BarrierGrowth,
        InitialBarrier = _t0.Number(parsed) ?? defaults.InitialBarrier,
        MinimumRounds = _rounds.Integer(parsed) ?? defaults.MinimumRounds,
        Hessian = ReadHessian(parsed),
    };
}
