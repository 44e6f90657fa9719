using H2Fast.Exchange;
using H2Fast.Formats.Json;
using H2Fast.Formats.Matlab;
using H2Fast.Formats.MatrixMarket;
using H2Fast.Formats.NumPy;
using H2Fast.Formats.Tables;
using H2Fast.Formats.Workbooks;
using H2Fast.Formats.Writing;

namespace H2Fast.Formats;

/// <summary>A finished solve, ready to be written in any of the formats.</summary>
/// <param name="Plant">The plant that was solved.</param>
/// <param name="Solution">Its solution, feasible or not.</param>
public sealed record ResultFile(Plant Plant, Solution Solution)
{
    internal const int FormatVersion = PlantKeys.FormatVersion;
    internal const string Extensions = ".json, .mat, .npz, .mtx, .csv, .m, .xlsx or .h";

    /// <summary>The method that ran.</summary>
    public Method Method { get; init; } = Solution.Method;

    /// <summary>The unconstrained cost, in place of that of the solution's certificate.</summary>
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
    public static string EndingName(Ending ending) => Words.Endings[ending];

    /// <summary>The status as files and the command line spell it, such as <c>time-limit</c>.</summary>
    public static string StatusName(SolveStatus status) => Words.Statuses[status];

    /// <summary>The form of sipm's Hessian as files and the command line spell it.</summary>
    public static string HessianName(HessianForm form) => Words.Hessians[form];

    /// <summary>The storage as files and the command line spell it.</summary>
    public static string StorageName(Storage storage) => Words.Storages[storage];

    /// <summary>The constraint set as files and the command line spell it, such as <c>positive</c>.</summary>
    public static string ConstraintsName(ConstraintSet constraints) => Words.ConstraintSets[constraints];

    /// <summary>Fails now, before a long solve, if <see cref="Save(string)"/> would refuse this path.</summary>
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
        WriteJson(stream, ToFields());
    }

    /// <summary>
    /// Writes .json, .mat, .npz, .mtx, .csv, .m, .xlsx or a C header by the path's extension. A failure leaves the old
    /// file whole.
    /// </summary>
    /// <exception cref="FileFormatException">The extension is unknown, or the file cannot be written.</exception>
    public void Save(string path) => Save(path, ToFields());

    internal static void WriteJson(Stream stream, Fields fields) => JsonResultWriter.Write(stream, fields);

    internal static void Save(string path, Fields fields)
    {
        Action<Stream, Fields> write = WriterFor(path);
        AtomicFile.Write(path, stream => write(stream, fields));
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
            ".m" => ScriptWriter.Write,
            ".xlsx" => WorkbookWriter.Write,
            ".h" => (stream, fields) => HeaderWriter.Write(stream, fields, Path.GetFileNameWithoutExtension(path)),
            _ => throw new FileFormatException(path, $"The name of a result file must end in {Extensions}."),
        };
    }

    private Fields ToFields()
    {
        double? gap = new Certificate().For(Solution.Cost, Solution.CostError, isSound: false).GapTo(LowerBound);

        // A number from elsewhere proves nothing, but where it suggests a global minimum, the proof is worth finding.
        _ = gap < Certificate.GlobalGap ? Solution.Optimality : null;
        Fields fields = new Result(Plant, Solution) { SampleTime = SampleTime, Compared = Compared }.ToFields();
        fields.Set("method", Words.Methods[Method]);
        fields.Set("warnings", Notes.Union(Solution.Warnings).ToArray());
        if (Solution.Summary.HasGain && Skipped.Count > 0)
        {
            fields.Set("skipped", Solution.Skipped.Union(Skipped).ToArray());
        }

        if (Solution.Summary.HasGain && LowerBound is double bound && double.IsFinite(bound))
        {
            fields.Set("lowerBound", bound);
            fields.Set("gap", gap!);
        }

        return fields;
    }
}
