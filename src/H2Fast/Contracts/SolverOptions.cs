namespace H2Fast;

/// <summary>The algorithm that a solver runs.</summary>
public enum Method
{
    /// <summary>Primal-dual, matrix-free and second order. It honours every kind of plant and leaves saddles.</summary>
    Newton,

    /// <summary>The paper's second-order interior-point method, with a dense Hessian.</summary>
    Sipm,

    /// <summary>The paper's first-order interior-point method.</summary>
    Fipm,

    /// <summary>A baseline that splits the gain from the slacks.</summary>
    Admm,
}

/// <summary>Settings for a solve. The defaults suit most plants.</summary>
public sealed record SolverOptions
{
    /// <summary>The algorithm; <see cref="Method.Newton"/> by default.</summary>
    public Method Method { get; init; }

    /// <summary>
    /// The relative accuracy of the cost at which <c>newton</c> and <c>admm</c> stop. The paper's methods use
    /// <see cref="Paper"/>.
    /// </summary>
    public double Tolerance { get; init; } = 1e-9;

    /// <summary>
    /// The iteration cap; null gives 1,000 for <c>newton</c>, 2,000 for <c>sipm</c>, 1,000,000 for <c>fipm</c> and
    /// 50,000 for <c>admm</c>.
    /// </summary>
    public int? MaxIterations { get; init; }

    /// <summary>
    /// A limit on each solve's time, presolve included. From 256 states it is checked inside each step, and covers the
    /// analysis of <see cref="H2.Solve"/> too. A solve always goes on until it has one usable gain and its cost.
    /// </summary>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>The most threads to use; 0 means one for each processor. Small plants use the caller's alone.</summary>
    public int Threads { get; init; }

    /// <summary>Where the dense kernels come from.</summary>
    public Backend Backend { get; init; } = Backend.Auto;

    /// <summary>The width of the managed kernels.</summary>
    public VectorWidth VectorWidth { get; init; }

    /// <summary>How many starts <see cref="H2.Solve"/> tries: the usual one, then seeded ones.</summary>
    public int Starts { get; init; } = 1;

    /// <summary>The seed of the extra starts and of the search for negative curvature.</summary>
    public int Seed { get; init; }

    /// <summary>The parameters of <c>sipm</c> and <c>fipm</c>.</summary>
    public PaperOptions Paper { get; init; } = new();

    /// <summary>
    /// Called on the solving thread after each iteration. With several starts, only the first reports.
    /// </summary>
    public Action<Iteration>? Progress { get; init; }

    /// <summary>Whether to time each kernel, for <see cref="Solver.TakeProfile"/>.</summary>
    public bool Profile { get; init; }

    /// <summary>
    /// Whether a <see cref="Solver"/> takes at once all the memory that any plant of its size could need, so that no
    /// drift ever makes a solve allocate. Null does so where that is at most 64 MB, or about 140 states.
    /// </summary>
    public bool? ReserveMemory { get; init; }

    /// <summary>
    /// Whether to hold the plant in full or as a sparse network. By default its size and flows decide.
    /// </summary>
    public Storage Storage { get; init; }

    /// <summary>
    /// Whether a network's cost is always exact, and never estimated. That takes a sweep for each column of G.
    /// </summary>
    public bool ExactCost { get; init; }

    /// <summary>
    /// The work for <see cref="Solution.Certificate"/>. <see cref="H2.Solve"/> does it at once, within the deadline,
    /// for a tight bound or several starts. A <see cref="Solver"/>'s solve never does.
    /// </summary>
    public BoundEffort Bound { get; init; }

    /// <summary>
    /// Rounds a <see cref="Solution"/>'s gain to so many significant digits, such that it is still feasible and stable.
    /// Its cost is then that of the rounded gain. <see cref="Solver.Solve"/> itself always writes the gain in full.
    /// </summary>
    public int? Digits { get; init; }

    /// <summary>Called with each new certified bound, as its stages finish.</summary>
    public Action<double>? BoundProgress { get; init; }

    /// <summary>The relative accuracy of a converged cost. The paper's methods have their own.</summary>
    internal double CostTolerance => Method is Method.Sipm or Method.Fipm ? PaperOptions.RelativeAccuracy : Tolerance;

    /// <summary>The same for work beside the caller's solve, which no method limits and nobody watches.</summary>
    internal SolverOptions ForQuestions =>
        this with { Method = Method.Newton, Starts = 1, Progress = null, Profile = false, Digits = null };

    internal int IterationCap => MaxIterations ?? Method switch
    {
        Method.Newton => 1_000,
        Method.Sipm => 2_000,
        Method.Fipm => 1_000_000,
        _ => 50_000,
    };

    /// <summary>The form that sipm takes at this size; null for the other methods.</summary>
    internal HessianForm? HessianFor(int states, int inputs) =>
        Method != Method.Sipm ? null
        : Paper.Hessian != HessianForm.Auto ? Paper.Hessian
        : (long)states * inputs > PaperOptions.LargestDense ? HessianForm.MatrixFree
        : HessianForm.Dense;

    internal void Validate()
    {
        Require(
            Method is >= Method.Newton and <= Method.Admm,
            "The method is not one of newton, sipm, fipm and admm.");
        Require(
            VectorWidth is VectorWidth.Auto or VectorWidth.Bits128 or VectorWidth.Bits256 or VectorWidth.Bits512,
            "The vector width must be 128, 256 or 512 bits.");
        Require(Storage is >= Storage.Auto and <= Storage.Sparse, "The storage is not one of auto, dense and sparse.");
        Require(
            Bound is >= BoundEffort.Quick and <= BoundEffort.None, "The bound is not one of quick, tight and none.");
        Require(Tolerance is >= 1e-14 and < 1, "The tolerance must be at least 1e-14 and below 1.");
        Require(Digits is null or (>= 1 and <= 15), "The number of digits must be between 1 and 15.");
        Require(MaxIterations is null or >= 0, "The iteration limit cannot be negative.");
        Require(!(TimeLimit < TimeSpan.Zero), "The time limit cannot be negative.");
        Require(
            Threads is >= 0 and <= 1024,
            "The number of threads must be between 0 (one for each processor) and 1024.");
        Require(Starts is >= 1 and <= 100_000, "The number of starts must be between 1 and 100000.");
        Require(Backend is not null && Paper is not null, "The back end and the paper's options cannot be null.");
        Paper!.Validate();
    }

    internal static void Require(bool holds, string message)
    {
        if (!holds)
        {
            throw new ArgumentException(message);
        }
    }
}
