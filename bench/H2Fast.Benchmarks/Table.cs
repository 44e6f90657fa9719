using System.CommandLine;
using H2Fast.Benchmarks.Tables;
using static H2Fast.Benchmarks.Flags;

namespace H2Fast.Benchmarks;

/// <summary>A subcommand that prints one section of Markdown.</summary>
internal sealed record Table(string Name, string Summary, Action<RunOptions> Print, params Option[] Flags)
{
    public static Table[] All { get; } =
    [
        new("peers", "Whole solves against IPOPT and SciPy's SLSQP.", PeersTable.Print, Cases, Skip, TimeLimit, Tune) { NeedsFastestKernel = true },
        new("cases", "Time, iterations, presolve's share and allocation on each case.", CasesTable.Print, Cases),
        new("bounds", "The certified gap on each case, by default and tight.", BoundsTable.Print, Cases),
        new("stein", "The Stein solver against SLICOT and SciPy.", SteinTable.Print, Sizes, Skip) { NeedsFastestKernel = true },
        new("kernels", "The managed GEMM, Schur and symmetric eigen against OpenBLAS.", KernelsTable.Print, Sizes) { NeedsFastestKernel = true },
        new("factors", "The sparse factorisation against SuiteSparse's UMFPACK.", FactorsTable.Print, Sizes)
        {
            NeedsFastestKernel = true,
        },
        new("hessian", "The batched dense Hessian against separate solves, and on two threads.", HessianTable.Print, Cases),
        new("sipm", "One SIPM step against one OpenBLAS dsyevd.", SipmTable.Print, Cases),
        new("backends", "Whole solves on the managed kernels against each other back end.", BackendsTable.Print,
            Cases, Libraries),
        new("threads", "Two threads against one.", ThreadsTable.Print, Cases),
        new(
            "scaling",
            "Time and memory on grids, dense to 1,024 states and sparse to 100,000, with a plot.",
            ScalingTable.Print,
            Cases,
            Threads,
            Plot),
        new("families", "Uncertainty and scenarios against the nominal plant.", FamiliesTable.Print, Cases),
        new("pattern", "A local controller against a full one.", PatternTable.Print, Cases),
        new("warm", "A warm solve after a 1% change against a cold one.", WarmTable.Print, Cases),
        new("latency", "Percentiles of 100,000 re-solves, and how far a time limit is overrun.", LatencyTable.Print, Cases),
        new("paper", "The paper's two tables, with all four methods.", PaperTable.Print, Sizes, TimeLimit),
        new("startup", "The installed tool's whole process against an empty .NET program.", StartupTable.Print, Tool),
    ];

    /// <summary>Whether OpenBLAS is a rival here, and so must run its fastest kernel.</summary>
    public bool NeedsFastestKernel { get; init; }
}
