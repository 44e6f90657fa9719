using H2Fast.Exchange;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats;

/// <summary>
/// A plant read from JSON, a MAT-file, Octave text, a MATLAB script, .npz, a table, or a folder of matrices.
/// </summary>
public sealed class PlantFile
{
    internal PlantFile(Problem problem, Fields given)
    {
        Problem = problem;
        Given = given;
    }

    /// <summary>The plant, with its weights, limits and names.</summary>
    public Plant Plant => Problem.Plant;

    /// <summary>K0, m×n; null when the file has none.</summary>
    public double[,]? Start => Problem.Start;

    /// <summary>The file's own text about the plant; or null.</summary>
    public string? Description => Problem.Description;

    /// <summary>Sentences about what was ignored or assumed, such as an unknown key.</summary>
    public IReadOnlyList<string> Warnings => Problem.Warnings;

    /// <summary>Ts, the time that one step of a discrete plant takes; null when the file does not say.</summary>
    public double? Step => Problem.Step;

    /// <summary>Sentences about a likely slip in the plant: see <see cref="H2.Hints"/>.</summary>
    public IReadOnlyList<string> Hints => H2.Hints(Plant);

    /// <summary>The names that a plant's parts have in any format.</summary>
    public static IReadOnlyList<string> Keys { get; } = PlantKeys.InFiles.AsReadOnly();

    internal Problem Problem { get; }

    /// <summary>The keys that were used, each in the plant's order and in its plain form.</summary>
    internal Fields Given { get; }

    /// <summary>Reads a file or folder, whose format is recognised by its content.</summary>
    /// <exception cref="FileFormatException">It cannot be read, or does not hold a usable plant.</exception>
    public static PlantFile Read(string path) => ReadAs(path, time: null);

    /// <summary>The same, with a kind of time that overrides the file's <c>time</c> and <c>Ts</c>.</summary>
    /// <exception cref="FileFormatException">It cannot be read, or does not hold a usable plant.</exception>
    public static PlantFile ReadAs(string path, TimeDomain? time) => ReadWith(path, new() { Time = time });

    /// <summary>The same, with any of the file's time and weights replaced.</summary>
    /// <exception cref="FileFormatException">It cannot be read, or does not hold a usable plant.</exception>
    public static PlantFile ReadWith(string path, PlantOverrides overrides)
    {
        ArgumentNullException.ThrowIfNull(overrides);
        FileFormatException.CheckName(path);
        try
        {
            return new PlantBuilder(ContentReader.Read(path)).Build(path, overrides);
        }
        catch (Exception error) when (FileFormatException.IsCausedByFile(error))
        {
            throw FileFormatException.Wrap(path, error);
        }
    }
}
