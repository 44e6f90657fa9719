using System.Runtime.InteropServices;
using H2Fast.Exchange;
using static H2Fast.SolverOptions;

namespace H2Fast.Native;

/// <summary><c>h2fast_options</c>, in which zero is every field's default.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly unsafe struct NativeOptions : IGrowingStruct
{
    public readonly uint Size;
    public readonly Method Method;
    public readonly TimeDomain Time;
    public readonly MatrixLayout Layout;
    public readonly int Threads;
    public readonly int MaxIterations;
    public readonly int Seed;
    public readonly VectorWidth VectorWidth;
    public readonly double Tolerance;
    public readonly double TimeLimit;
    public readonly double SampleTime;
    public readonly byte* BackendName;
    public readonly delegate* unmanaged<NativeIteration*, void*, int> Progress;
    public readonly void* Context;
    public readonly int ReserveMemory;
    public readonly HessianForm Hessian;
    public readonly double Epsilon1;
    public readonly double Epsilon2;
    public readonly double EpsilonR;
    public readonly double Delta;
    public readonly double Mu;
    public readonly double T0;
    public readonly int Rounds;
    public readonly Storage Storage;
    public readonly int ExactCost;
    public readonly BoundEffort Bound;

    // The released struct ends in three pointers.
    public static int ReleasedSize => 56 + (3 * sizeof(nint));

    /// <summary>Checks what only C can get wrong. The solver checks the rest.</summary>
    public SolverOptions ToSolverOptions()
    {
        Require(Time is TimeDomain.Discrete or TimeDomain.Continuous, "The time must be H2FAST_DISCRETE or H2FAST_CONTINUOUS.");
        Require(Layout is MatrixLayout.RowMajor or MatrixLayout.ColumnMajor, "The layout must be H2FAST_ROW_MAJOR or H2FAST_COLUMN_MAJOR.");
        Require(ReserveMemory is >= -1 and <= 1, "reserve_memory must be 1, -1, or 0 for the default.");
        SolverOptions options = new()
        {
            Method = Method,
            Threads = Threads,
            MaxIterations = MaxIterations == 0 ? null : MaxIterations,
            Seed = Seed,
            Storage = Storage,
            Bound = Bound,
            ExactCost = ExactCost != 0,
            Paper = ToPaperOptions(new()),
            ReserveMemory = ReserveMemory == 0 ? null : ReserveMemory > 0,
            VectorWidth = VectorWidth,
            TimeLimit = TimeLimit == 0 ? null : OptionKeys.TimeLimitOf(new("time_limit", TimeLimit)),
            Backend = OptionKeys.BackendOf(new("backend", Marshal.PtrToStringUTF8((nint)BackendName) ?? "auto")),
        };
        return Tolerance == 0 ? options : options with { Tolerance = Tolerance };
    }

    /// <summary>Those of its fields that are keys of the plant.</summary>
    public Fields ToPlantKeys() => new()
    {
        { "time", Time == TimeDomain.Continuous ? Words.Times[Time] : null },
        { "sampleTime", SampleTime == 0 ? null : SampleTime },
    };

    private static double Or(double given, double usual) => given == 0 ? usual : given;

    private PaperOptions ToPaperOptions(PaperOptions usual) => new()
    {
        GradientTolerance = Or(Epsilon1, usual.GradientTolerance),
        StepTolerance = Or(Epsilon2, usual.StepTolerance),
        Relaxation = Or(EpsilonR, usual.Relaxation),
        EigenvalueFloor = Or(Delta, usual.EigenvalueFloor),
        BarrierGrowth = Or(Mu, usual.BarrierGrowth),
        InitialBarrier = Or(T0, usual.InitialBarrier),
        MinimumRounds = Rounds == 0 ? usual.MinimumRounds : Rounds,
        Hessian = Hessian,
    };
}
