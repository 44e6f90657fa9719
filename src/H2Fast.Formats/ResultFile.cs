using H2Fast.Formats.Json;
using H2Fast.Formats.Matlab;
using H2Fast.Formats.MatrixMarket;
using H2Fast.Formats.NumPy;
using H2Fast.Formats.Tables;
using H2Fast.Formats.Writing;

namespace H2Fast.Formats;

/// <summary>A finished solve, ready to be written as JSON, a MAT-file, .npz or CSV.</summary>
/// <param name="Plant">The plant that was solved.</param>
/// <param name="Solution">Its solution, feasible or not.</param>
public sealed record ResultFile(Plant Plant, Solution Solution)
{
    internal const int FormatVersion = 1;

    /// <summary>The method that ran.</summary>
    public Method Method { get; init; }

    /// <summary>The unconstrained cost, where it exists.</summary>
    public double? LowerBound { get; init; }

    /// <summary>The time between samples, when a continuous plant was discretised.</summary>
    public double? SampleTime { get; init; }

    /// <summary>Another gain, whose cost and violation are saved beside the solution's.</summary>
    public GainAnalysis? Compared { get; init; }

    /// <summary>Warnings and hints to list before the solution's own.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>
    /// The keys that a deadline left out, such as <c>lowerBound</c>. A solution that is not analysed adds
    /// <c>analysis</c> by itself.
    /// </summary>
    public IReadOnlyList<string> Skipped { get; init; } = [];

    /// <summary>The ending as files and the command line spell it, such as <c>reduced-accuracy</c>.</summary>
    public static string EndingName(Ending ending) => ending switch
    {
        Ending.Optimal => "optimal",
        Ending.Stationary => "stationary",
        Ending.Saddle => "saddle",
        Ending.ReducedAccuracy => "reduced-accuracy",
        Ending.VanishingCost => "vanishing-cost",
        Ending.UnboundedGain => "unbounded-gain",
        Ending.Infeasible => "infeasible",
        Ending.TimeLimit => "time-limit",
        Ending.IterationLimit => "iteration-limit",
        Ending.Stalled => "stalled",
        Ending.Cancelled => "cancelled",
        Ending.NoStart => "no-start",
        _ => throw new ArgumentOutOfRangeException(nameof(ending)),
    };

    /// <summary>The status as files and the command line spell it, such as <c>time-limit</c>.</summary>
    public static string StatusName(SolveStatus status) => status switch
    {
        SolveStatus.Converged => "converged",
        SolveStatus.Infeasible => "infeasible",
        SolveStatus.TimeLimit => "time-limit",
        SolveStatus.IterationLimit => "iteration-limit",
        SolveStatus.Stalled => "stalled",
        SolveStatus.Cancelled => "cancelled",
        SolveStatus.NoStart => "no-start",
        _ => throw new ArgumentOutOfRangeException(nameof(status)),
    };

    /// <summary>The form of sipm's Hessian as files and the command line spell it.</summary>
    public static string HessianName(HessianForm form) => form switch
    {
        HessianForm.Auto => "auto",
        HessianForm.Dense => "dense",
        HessianForm.MatrixFree => "matrix-free",
        _ => throw new ArgumentOutOfRangeException(nameof(form)),
    };

    /// <summary>The storage as files and the command line spell it.</summary>
    public static string StorageName(Storage storage) => storage switch
    {
        Storage.Auto => "auto",
        Storage.Dense => "dense",
        Storage.Sparse => "sparse",
        _ => throw new ArgumentOutOfRangeException(nameof(storage)),
    };

    /// <summary>The constraint set as files and the command line spell it, such as <c>positive</c>.</summary>
    public static string ConstraintsName(ConstraintSet constraints) => constraints switch
    {
        ConstraintSet.Compartmental => "compartmental",
        ConstraintSet.Positive => "positive",
        ConstraintSet.None => "none",
        _ => throw new ArgumentOutOfRangeException(nameof(constraints)),
    };

    /// <summary>Fails now, before a long solve, if <see cref="Save"/> would refuse this path.</summary>
    /// <exception cref="FileFormatException">The extension is unknown, or the file cannot be written.</exception>
    public static void CheckPath(string path)
    {
        _ = WriterFor(path);
        AtomicFile.CheckPath(path);
    }

    /// <summary>Writes one JSON object and a line end, in UTF-8, and leaves the stream open.</summary>
    public void WriteJson(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        JsonResultWriter.Write(stream, ResultFields.Of(this));
    }

    /// <summary>
    /// Writes .json, .mat, .npz, .mtx or .csv by the path's extension. A failure leaves the old file whole.
    /// </summary>
    /// <exception cref="FileFormatException">The extension is unknown, or the file cannot be written.</exception>
    public void Save(string path)
    {
        Action<Stream, Fields> write = WriterFor(path);
        AtomicFile.Write(path, stream => write(stream, ResultFields.Of(this)));
    }

    internal static Action<Stream, Fields> WriterFor(string path)
    {
        FileFormatException.CheckName(path);
        return Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".json" => JsonResultWriter.Write,
            ".mat" => MatWriter.Write,
            ".npz" => NpzWriter.Write,
            ".mtx" => MatrixMarketWriter.Write,
            ".csv" => CsvResultWriter.Write,
            _ => throw new FileFormatException(
                path, "The name of a result file must end in .json, .mat, .npz, .mtx or .csv."),
        };
    }
}
