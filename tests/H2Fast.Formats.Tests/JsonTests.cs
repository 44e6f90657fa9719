using System.Reflection;
using System.Runtime.Loader;
using System.Text;
using System.Text.Json;
using H2Fast.Formats.Reading;
using Json.Schema;

namespace H2Fast.Formats.Tests;

public sealed class JsonTests : IDisposable
{
    private const string Pair = """{"A": [[0.5, 0], [0.25, 0.5]], "B": [1, 0], """;

    private static readonly JsonSchema Schema = JsonSchema.FromFile(Path.Combine(AppContext.BaseDirectory, "plant.schema.json"));

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void Any_encoding_gives_the_same_plant(string name, bool hasMark)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] bytes = [.. hasMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Thermal.Json("""  "inputs": ["Küche", "Büro"]  """))];
        PlantFile file = PlantFile.Read(_scratch.Write("plant.dat", bytes));
        Expect.SamePlant(Thermal.Plant(), file.Plant);
        Assert.Equal(["Küche", "Büro"], file.Plant.InputNames!);
        Assert.Equal(name == "latin1", file.Warnings.Count == 1);
    }

    [Theory]
    [InlineData("""{"a": [[0.5, 0], [0.25, 0.5],], /* one input */ "b": [1, 0], "c": [1, 2], "d": 3, "G": [], "k0": null,} // end""")]
    [InlineData("""{"plant": {"A": [[0.5, 0], [0.25, 0.5]], "B": [[true], [false]], "C": [["1", "2"]], "D": [[3]]}}""")]
    [InlineData("# typed\r{A: [[.5, 0], [+0.25, 5e-1]], 'B': [1., 0], “C”: [1, 2], D: [3], Kmax: Infinity, Kmin: -Infinity}")]
    public void Json_as_people_and_programs_write_it_is_read(string json) => Expect.SamePlant(
        new Plant(new[,] { { 0.5, 0 }, { 0.25, 0.5 } }, new[] { 1.0, 0 }).SetOutput(new[,] { { 1.0, 2 } }, 3),
        Read(json).Plant);

    [Fact]
    public void With_one_state_a_flat_list_turns_the_other_way()
    {
        PlantFile file = Read("""{"A": 0.5, "B": [1, 2], "C": [1, 0], "D": [[0, 0], [1, 1]], "G": [3, 4], "K0": [0.1, 0]}""");
        Expect.SamePlant(new Plant(0.5, new[,] { { 1.0, 2 } }).SetOutput(new[] { 1.0, 0 }, new[,] { { 0.0, 0 }, { 1, 1 } }).SetDisturbance(5), file.Plant);
        Expect.SameMatrix(new[,] { { 0.1 }, { 0 } }, file.Start);
    }

    [Fact]
    public void Null_is_no_bound_and_the_schema_agrees()
    {
        string json = Thermal.Json("""  "pattern": [[1,1,1,0],[0,1,1,1]], "Kmin": null, "Kmax": [[0.4,null,0.4,0.4],[0.4,0.4,0.3,null]], "time": "discrete"  """);
        Expect.SamePlant(Thermal.Limited(), Read(json).Plant);
        Assert.True(FitsSchema(json));
    }

    [Theory]
    [InlineData(Pair + """ "Q": 1}""", "Q is given without R")]
    [InlineData(Pair + """ "Q": 1, "R": 1, "C": [1, 1], "D": 1}""", "The cost is given twice")]
    [InlineData(Pair + """ "Q": 1, "R": 1, "C": [1, 1]}""", "C is given without D")]
    [InlineData(Pair + """ "Q": 1, "R": 1, "time": "hybrid"}""", "time is \"hybrid\"")]
    [InlineData(Pair + """ "Q": [[1, 0], [0, null]], "R": 1}""", "Q, row 2, column 2, is not a finite number")]
    [InlineData(Pair + """ "Q": [[1, 0], [0, "one"]], "R": 1}""", "Q, row 2, column 2, is \"one\", not a number")]
    [InlineData("""{"B": 1, "Q": 1, "R": 1}""", "A is missing")]
    public void The_reader_and_the_schema_both_refuse(string json, string cause)
    {
        Expect.Refusal(_scratch.Write("plant.json", json), cause);
        Assert.False(FitsSchema(json));
    }

    [Theory]
    [InlineData("""{"A": [[0.5, 0], [0.5]], "B": [1, 0]}""", "A, row 2, has 1 entry, but row 1 has 2")]
    [InlineData("""{"A": [[0.5, 0], [0.5, 1e999]], "B": [1, 0]}""", "A, row 2, column 2, is not a finite number")]
    [InlineData("""{"A": [[0.5, 0], [0.5, 0]], "B": [1, 0, 0]}""", "B is 3×1, but must have 2 rows")]
    [InlineData(Pair + """ "Q": [[1, 2], [2, 1]], "R": 1}""", "Q is indefinite")]
    [InlineData(Pair + """ "Q": 1, "R": 1, "q": 2}""", "Q is given twice")]
    [InlineData(Pair + """ "Q": 1, "R": 1, "K0": [[1], [2]]}""", "K0 is 2×1, but must be 1×2")]
    [InlineData(Pair + """ "Q": 1, "R": 1, "Kmin": NaN}""", "Kmin, row 1, column 1, must be a number")]
    [InlineData(Pair + """ "Q": 1, "R": 1, "states": ["one"]}""", "states has 1 names")]
    [InlineData(Pair + "\n\"Q\": [1 2]}", "not valid at line 2, in or after \"Q\"")]
    [InlineData(Pair + """ "Q": [1, """, "truncated")]
    [InlineData("""{"formatVersion": 1, "status": "converged", "K": [[1]]}""", "a saved result, not a plant")]
    [InlineData(" \n", "empty")]
    public void A_fault_is_named(string json, string cause) => Expect.Refusal(_scratch.Write("plant.json", json), cause);

    [Fact]
    public void A_missing_file_is_named() => Expect.Refusal(_scratch["absent.json"], "no such file");

    [Theory]
    [InlineData("Kmx", "Kmax")]
    [InlineData("K_0", "K0")]
    [InlineData("paterns", "pattern")]
    [InlineData("stateNames", "states")]
    public void An_unknown_key_gets_the_nearest_known_one(string key, string nearest) =>
        Assert.EndsWith($"\"{nearest}\".", Assert.Single(Read(Thermal.Json($"\"{key}\": 1")).Warnings), StringComparison.Ordinal);

    [Fact]
    public void Reading_json_loads_no_other_formats_library()
    {
        var context = new RecordingContext();
        Type reader = context.LoadFromAssemblyName(typeof(PlantFile).Assembly.GetName()).GetType(typeof(PlantFile).FullName!)!;
        reader.GetMethod(nameof(PlantFile.Read))!.Invoke(null, [_scratch.Write("plant.json", Thermal.Json())]);
        Assert.Contains("System.Text.Json", context.Requested);
        Assert.Empty(context.Requested.Intersect(
            [
                "ExcelDataReader", "PureHDF", "Sylvan.Data.Csv", "System.IO.Compression",
                "System.IO.Hashing", "System.Text.Encoding.CodePages", "System.Text.RegularExpressions",
            ]));
    }

    [Theory]
    [InlineData("[[0.9, 0.1], [0.5, 0.5]]", "discrete", "transposed")]
    [InlineData("[[0.333, 0.333, 0.333], [0.1, 0.8, 0], [0, 0.5, 0.4]]", "discrete", "transposed")]
    [InlineData("[[-1, 1], [0.2, -0.3]]", "continuous", "transposed")]
    [InlineData("[[-1, 0.2], [1, -0.3]]", "discrete", "rate matrix")]
    [InlineData("[[0.9, 0.5], [0.1, 0.4]]", "continuous", "discrete-time matrix")]
    [InlineData("[[-0.1, 0.2], [0.3, -0.1]]", "discrete", "rate matrix")]
    [InlineData("[[0.66667, 0.6], [0.33334, 0.3]]", "discrete", "Column 1 of A sums to 1E-05 more than 1,")]
    [InlineData("[[0.666666666667, 0.6], [0.333333333334, 0.3]]", "discrete", "sums to 1E-12 more than 1,")]
    [InlineData("[[-3, 0.667], [1, -0.6667]]", "continuous", "Column 2 of A sums to 0.0003 more than 0,")]
    [InlineData("[[0.7, 0.3], [0.3, 0.7]]", "discrete", null)]
    [InlineData("[[0.1, 0.2, 0.3], [0.2, 0.3, 0.6], [0.7, 0.5, 0.1]]", "discrete", null)]
    [InlineData("[[0, 1.5, 1], [0.8, 0, 0], [0, 0.5, 0]]", "discrete", null)]
    [InlineData("[[0, 0.6, 0.4], [0.8, 0, 0], [0, 0.7, 0]]", "discrete", "stable and positive")]
    [InlineData("[[-0.1, 0.2], [0.3, 0.5]]", "discrete", null)]
    [InlineData("[[-1, 0.2], [1, -0.3]]", "continuous", null)]
    public void Only_the_usual_slips_get_a_hint(string a, string time, string? hint)
    {
        string b = string.Join(',', Enumerable.Repeat(1, a.Count('[') - 1));
        IReadOnlyList<string> hints = Read($$"""{"A": {{a}}, "B": [{{b}}], "Q": 1, "R": 1, "time": "{{time}}"}""").Hints;
        Assert.Equal(hint is null ? 0 : 1, hints.Count);
        Assert.All(hints, sentence => Assert.Contains(hint!, sentence, StringComparison.Ordinal));
    }

    private static bool FitsSchema(string json)
    {
        using var document = JsonDocument.Parse(json);
        return Schema.Evaluate(document.RootElement).IsValid;
    }

    private PlantFile Read(string json) => PlantFile.Read(_scratch.Write("plant.json", json));

    /// <summary>Loads a fresh copy of the formats, and notes each assembly that it asks for.</summary>
    private sealed class RecordingContext : AssemblyLoadContext
    {
        public List<string?> Requested { get; } = [];

        protected override Assembly? Load(AssemblyName assemblyName)
        {
            Requested.Add(assemblyName.Name);
            return assemblyName.Name == "H2Fast.Formats" ? LoadFromAssemblyPath(typeof(PlantFile).Assembly.Location) : null;
        }
    }
}
