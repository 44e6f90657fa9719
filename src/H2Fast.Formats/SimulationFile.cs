using H2Fast.Exchange;
using H2Fast.Formats.Tables;

namespace H2Fast.Formats;

/// <summary>Saves the course of a controlled plant as CSV.</summary>
public static class SimulationFile
{
    /// <summary>Writes a line for each time, under the plant's names. A failure leaves the old file whole.</summary>
    /// <exception cref="FileFormatException">The name does not end in .csv, or the file cannot be written.</exception>
    public static void Save(string path, Plant plant, Simulation simulation)
    {
        ArgumentNullException.ThrowIfNull(plant);
        ArgumentNullException.ThrowIfNull(simulation);
        Save(path, GoalKeys.Describe(simulation, plant.Data.Names));
    }

    internal static void CheckPath(string path)
    {
        FileFormatException.CheckName(path);
        if (!Path.GetExtension(path).Equals(".csv", StringComparison.OrdinalIgnoreCase))
        {
            throw new FileFormatException(path, "A simulation is saved as CSV, so its name must end in .csv.");
        }

        AtomicFile.CheckPath(path);
    }

    internal static void Save(string path, Fields fields)
    {
        CheckPath(path);
        SolverOptions.Require(
            (fields["times"], fields["x"], fields["u"]) is (double[] times, double[,] x, double[,] u)
                && x.GetLength(0) == times.Length && u.GetLength(0) == times.Length
                && Fits("states", x) && Fits("inputs", u),
            "That is not a whole simulation of this plant.");
        AtomicFile.Write(path, stream => Write(stream, fields));

        bool Fits(string key, double[,] table) =>
            fields[key] is null || (fields[key] as string[])?.Length == table.GetLength(1);
    }

    internal static void Write(Stream stream, Fields fields) => CsvResultWriter.WriteSimulation(stream, fields);
}
