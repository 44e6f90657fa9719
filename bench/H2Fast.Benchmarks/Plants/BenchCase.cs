using H2Fast.Formats;

namespace H2Fast.Benchmarks.Plants;

/// <summary>A named plant, with the paper's starting gain where it has one.</summary>
internal sealed record BenchCase(string Name, Plant Plant, double[,]? Start = null)
{
    /// <summary>The cases on which H2Fast is compared with its peers.</summary>
    public static string[] Standard =>
    [
        "thermal-1", "leslie-1", "grid-36", "dense-30", "valves-40", "grid-100", "valves-120",
        "leaky-36", "slow-36", "spill-36",
    ];

    /// <summary>A plant file; else a name in bench/cases; else a family and a size, such as grid-400.</summary>
    public static BenchCase Load(string name)
    {
        string path = File.Exists(name) ? name : Path.Combine(Folders.Cases, name + ".json");
        if (File.Exists(path))
        {
            PlantFile file = PlantFile.Read(path);
            return new(Path.GetFileNameWithoutExtension(path), file.Plant, file.Start);
        }

        int size = name.Split('-') is [_, string digits] && int.TryParse(digits, out int number) ? number : 0;
        return (name.Split('-')[0], size) switch
        {
            ("thermal", > 0) => PlantFamilies.Thermal(size),
            ("leslie", > 0) => PlantFamilies.Leslie(size),
            ("grid", > 0) => PlantFamilies.Grid(size),
            ("leaky", > 0) => PlantFamilies.Leaky(size),
            ("slow", > 0) => PlantFamilies.Slow(size),
            ("spill", > 0) => PlantFamilies.Spill(size),
            _ => throw new BenchmarkException(
                $"'{name}' is not a file, a case in bench/cases, or thermal, leslie, grid, leaky, slow or spill "
                + "followed by a size."),
        };
    }

    /// <summary>The most by which A − BK has a negative entry or a column that sums above one. Every solver is judged by this.</summary>
    public double Violation(double[,] gain)
    {
        double[,] loop = Plant.ClosedLoop(gain);
        double worst = 0;
        for (int column = 0; column < Plant.StateCount; column++)
        {
            double sum = 0;
            for (int row = 0; row < Plant.StateCount; row++)
            {
                worst = Math.Max(worst, -loop[row, column]);
                sum += loop[row, column];
            }

            worst = Math.Max(worst, sum - 1);
        }

        return worst;
    }
}
