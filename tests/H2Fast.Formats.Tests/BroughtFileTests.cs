using System.IO.Compression;
using System.Text.Json;

namespace H2Fast.Formats.Tests;

/// <summary>Made-up plants, saved as people save theirs. Brought/expected.json has what each must give.</summary>
public sealed class BroughtFileTests : IDisposable
{
    private const double UnweightedCost = 23.277002;

    private static readonly JsonElement Entries = JsonElement.Parse(File.ReadAllText(Stored("expected.json")));

    private readonly Scratch _scratch = new();

    public static TheoryData<int> Indices => [.. Enumerable.Range(0, Entries.GetArrayLength())];

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [MemberData(nameof(Indices))]
    [Trait("Category", "Slow")]
    public void Each_file_gives_its_answer(int index)
    {
        JsonElement entry = Entries[index];
        string? Text(string key) => entry.TryGetProperty(key, out JsonElement value) ? value.ToString() : null;

        string[] arguments = JsonSerializer.Deserialize<string[]>(Text("arguments") ?? "[]")!;
        (int code, string output, string errors) =
            Scratch.Command(["solve", Stored(Text("file")!), .. arguments])!.Value;
        if (code == 2)
        {
            Assert.Matches(Text("orRefuses") ?? "^$", errors);
            return;
        }

        JsonElement result = JsonElement.Parse(output);
        Assert.Equal(Text("status") ?? "converged", result.GetProperty("status").GetString());
        Assert.Matches(Text("says") ?? "", errors);
        if (entry.TryGetProperty("cost", out JsonElement cost))
        {
            double tolerance = entry.TryGetProperty("tolerance", out JsonElement given) ? given.GetDouble() : 1e-6;
            Assert.Equal(1, result.GetProperty("cost").GetDouble() / cost.GetDouble(), tolerance);
        }
    }

    /// <summary>Each plant is A = I/2 with unit weights, and an input on each of its first compartments.</summary>
    [Theory]
    [InlineData("farrow.xlsx", 100, 2)]
    [InlineData("wide.xlsx", 2, 1)]
    public void A_far_cell_costs_no_memory(string name, int states, int inputs)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        Plant plant = PlantFile.Read(Stored(name)).Plant;
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 30_000_000);

        // The scalar Riccati equation is p² − p/4 − 1 = 0, and a compartment left alone costs 1/(1 − 1/4).
        double controlled = (1 + Math.Sqrt(65)) / 8;
        Assert.Equal((inputs * controlled) + ((states - inputs) * 4 / 3.0), Expect.OptimalCost(plant), tolerance: 1e-5);
    }

    [Fact]
    public void A_workbook_may_have_backslashes_in_its_entries()
    {
        using (ZipArchive source = ZipFile.OpenRead(Stored("sheetnames.xlsx")))
        using (ZipArchive target = ZipFile.Open(_scratch["plant.xlsx"], ZipArchiveMode.Create))
        {
            foreach (ZipArchiveEntry entry in source.Entries)
            {
                using Stream from = entry.Open(), to = target.CreateEntry(entry.FullName.Replace('/', '\\')).Open();
                from.CopyTo(to);
            }
        }

        Assert.Equal(UnweightedCost, Expect.OptimalCost(PlantFile.Read(_scratch["plant.xlsx"]).Plant), tolerance: 1e-5);
    }

    [Fact]
    public void Weights_come_from_a_number_or_a_file()
    {
        PlantOverrides weights = new() { Q = _scratch.Write("weights.csv", "1\n2\n3\n4"), R = "1/4" };
        PlantFile file = PlantFile.ReadWith(Stored("onlyAB.json"), weights);
        Plant expected = new Plant(Thermal.A, Thermal.B).SetWeights(
            new double[,] { { 1, 0, 0, 0 }, { 0, 2, 0, 0 }, { 0, 0, 3, 0 }, { 0, 0, 0, 4 } },
            new double[,] { { 0.25, 0 }, { 0, 0.25 } });
        Expect.SamePlant(expected, file.Plant);
        Assert.Empty(file.Warnings);
        Assert.Contains(
            "Q = R = I", Assert.Single(PlantFile.Read(Stored("onlyAB.json")).Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("blocks.csv")]
    [InlineData("plant.m")]
    [Trait("Category", "Slow")]
    public void A_mutated_file_is_read_or_refused(string name) =>
        Mutations.Survive(File.ReadAllBytes(Stored(name)), name);

    /// <summary>A zip's checksum would catch damage to its bytes, so the sheet is damaged and packed again.</summary>
    [Fact]
    [Trait("Category", "Slow")]
    public void A_mutated_sheet_is_read_or_refused()
    {
        const string Part = "xl/worksheets/sheet1.xml";
        byte[] workbook = File.ReadAllBytes(Stored("blocks.xlsx"));
        using MemoryStream sheet = new();
        using (ZipArchive original = ZipFile.OpenRead(Stored("blocks.xlsx")))
        {
            original.GetEntry(Part)!.Open().CopyTo(sheet);
        }

        Mutations.Survive(sheet.ToArray(), pack: mutant =>
        {
            using MemoryStream packed = new();
            packed.Write(workbook);
            using (ZipArchive archive = new(packed, ZipArchiveMode.Update))
            {
                archive.GetEntry(Part)!.Delete();
                archive.CreateEntry(Part).Open().Write(mutant);
            }

            return packed.ToArray();
        });
    }

    private static string Stored(string name) => Path.Combine(AppContext.BaseDirectory, "Brought", name);
}
