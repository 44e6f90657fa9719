using System.Globalization;
using System.Text.Json;

namespace H2Fast.Formats.Tests;

public sealed class ResultTests : IDisposable
{
    private static readonly string[] AwkwardNames = ["=1+1", "Küche, \"Süd\"", "12", "🔥 inf"];

    private readonly Scratch _scratch = new();

    public static TheoryData<string> Extensions => ["json", "mat", "npz", "csv"];

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [MemberData(nameof(Extensions))]
    public void A_saved_result_gives_back_its_gain_exactly(string extension)
    {
        foreach (ResultFile result in new[] { Solved(), Solved(AwkwardNames) })
        {
            result.Save(_scratch[$"result.{extension}"]);
            Expect.SameMatrix(result.Solution.Gain, GainFile.Read(_scratch[$"result.{extension}"], result.Plant));
        }
    }

    [Theory]
    [MemberData(nameof(Extensions))]
    [Trait("Category", "Slow")]
    public void The_command_takes_what_it_saved_as_a_start_and_as_a_gain(string extension)
    {
        string plant = _scratch.Write("plant.json", Thermal.Json()), result = _scratch[$"result.{extension}"];
        double cost = Scratch.CostByCommand("solve", plant, "-o", result);
        Assert.Equal(cost, Scratch.CostByCommand("check", plant, "--gain", result), tolerance: 1e-11);
        Assert.Equal(Thermal.OptimalCost, Scratch.CostByCommand("solve", plant, "--start", result), tolerance: 1e-6);
    }

    [Theory]
    [MemberData(nameof(Extensions))]
    public void An_infeasible_result_is_saved_and_is_no_gain(string extension)
    {
        ResultFile result = Infeasible();
        string path = _scratch[$"result.{extension}"];
        result.Save(path);
        Expect.Refusal(path, "infeasible plant", () => GainFile.Read(path, result.Plant));
    }

    [Theory]
    [InlineData("""{"formatVersion": 2, "K": [[0, 0, 0, 0], [0, 0, 0, 0]]}""", "formatVersion 2, and this release reads up to 1")]
    [InlineData("[[0, 0], [0, 0], [0, 0], [0, 0]]", "K is 4×2, but must be 2×4")]
    [InlineData("[[0, 0, 0, 0], [0, 0, null, 0]]", "K, row 2, column 3, is not a finite number")]
    [InlineData("""{"L": 1, "M": 2}""", "no gain named K or K0")]
    public void A_bad_gain_is_named(string json, string cause)
    {
        string path = _scratch.Write("gain.json", json);
        Expect.Refusal(path, cause, () => GainFile.Read(path, Thermal.Plant()));
    }

    [Fact]
    public void Json_holds_the_solution_and_claims_only_what_the_gap_proves()
    {
        ResultFile result = Solved(AwkwardNames) with { LowerBound = 26.170315, Notes = ["a\tnote"] };
        JsonElement json = Parse(result);
        Assert.Equal(1, json.GetProperty("formatVersion").GetInt32());
        Assert.Equal("converged", json.GetProperty("status").GetString());
        Assert.Equal(result.Solution.Cost, json.GetProperty("cost").GetDouble());
        Assert.Equal(1 - (26.170315 / 26.774370), json.GetProperty("gap").GetDouble(), tolerance: 1e-7);
        Assert.Equal("local minimum", json.GetProperty("optimality").GetString());
        Assert.Equal(AwkwardNames, json.GetProperty("states").EnumerateArray().Select(name => name.GetString()));
        Assert.Equal("a\tnote", json.GetProperty("warnings")[0].GetString());
        Assert.Equal(result.Solution.Analysis.ActiveConstraints[0].Column + 1, json.GetProperty("costliestConstraints")[0].GetProperty("column").GetInt32());

        // A number that the caller supplies proves nothing, but the solver's own bound does.
        JsonElement asserted = Parse(result with { LowerBound = result.Solution.Cost * (1 - 1e-8) });
        Assert.Equal("local minimum", asserted.GetProperty("optimality").GetString());
        Plant free = new(new[,] { { 0.5 } }, new[,] { { 1.0 } });
        Solution best = H2.Solve(free, cancellation: TestContext.Current.CancellationToken);
        JsonElement proved = Parse(new(free, best) { LowerBound = best.Cost });
        Assert.Equal("global minimum", proved.GetProperty("optimality").GetString());

        Solution stopped = H2.Solve(result.Plant, new SolverOptions { MaxIterations = 1 }, cancellation: TestContext.Current.CancellationToken);
        Assert.False(Parse(result with { Solution = stopped, LowerBound = stopped.Cost }).TryGetProperty("optimality", out _));
    }

    [Fact]
    public void Json_numbers_trapped_compartments_from_1()
    {
        JsonElement json = Parse(Infeasible());
        Assert.Equal([2], json.GetProperty("trapped").EnumerateArray().Select(compartment => compartment.GetInt32()));
        Assert.False(json.TryGetProperty("cost", out _));
    }

    [Fact]
    public void Names_in_csv_cannot_run_as_formulas()
    {
        Solved(AwkwardNames).Save(_scratch["result.csv"]);
        Assert.Equal("K,\"'=1+1\",\"Küche, \"\"Süd\"\"\",\"'12\",\"'🔥 inf\"", File.ReadAllLines(_scratch["result.csv"])[0]);
    }

    [Fact]
    public void Octave_loads_what_is_saved()
    {
        ResultFile result = SaveAll();
        string[] lines = _scratch.Octave("""
            r = load('result.mat'); j = jsondecode(fileread('result.json'));
            assert(csvread('result.csv'), r.K); assert(csvread('named.csv', 1, 1), r.K); assert(j.K, r.K, 1e-15);
            assert(r.status, 'converged'); assert(r.history_cost(end), r.cost, 1e-9); assert(load('infeasible.mat').trapped, 2);
            printf('%.17g\n', r.K'); printf('%s\n', load('named.mat').states{:});
            """).Split('\n');
        AssertPrinted(result, lines);
    }

    [Fact]
    public void NumPy_and_SciPy_load_what_is_saved()
    {
        ResultFile result = SaveAll();
        string[] lines = _scratch.Python("""
            import json, scipy.io
            r = dict(np.load('result.npz', allow_pickle=False))
            for other in np.loadtxt('result.csv', delimiter=','), json.load(open('result.json'))['K'], scipy.io.loadmat('result.mat')['K']:
                assert np.array_equal(other, r['K'])
            assert r['status'] == 'converged' and r['formatVersion'] == 1 and list(np.load('infeasible.npz')['trapped']) == [2]
            names = list(np.load('named.npz')['states'])
            assert names == list(scipy.io.loadmat('named.mat', squeeze_me=True)['states'])
            print(*r['K'].ravel().tolist(), *names, sep='\n')
            """).Split('\n');
        AssertPrinted(result, lines);
    }

    [Fact]
    public void A_failed_write_leaves_the_old_file_and_nothing_else()
    {
        string path = _scratch.Write("result.json", "old");
        Expect.Refusal(path, "disk is full", () => AtomicFile.Write(path, stream =>
        {
            stream.Write("new"u8);
            throw new IOException("The disk is full.");
        }));
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(_scratch.Folder))));
    }

    [Theory]
    [InlineData("result.xls", "must end in .json, .mat, .npz, .mtx, .csv, .m, .xlsx or .h")]
    [InlineData("absent/result.json", "does not exist")]
    [InlineData("folder.json", "It is a folder")]
    public void A_bad_path_is_refused_before_the_solve(string name, string cause)
    {
        Directory.CreateDirectory(_scratch["folder.json"]);
        Expect.Refusal(_scratch[name], cause, () => ResultFile.CheckPath(_scratch[name]));
        ResultFile.CheckPath(_scratch["RESULT.MAT"]);
        Assert.Empty(Directory.GetFiles(_scratch.Folder));
    }

    private static ResultFile Solved(string[]? names = null)
    {
        Plant plant = Thermal.Plant();
        plant.StateNames = names;
        return new ResultFile(plant, H2.Solve(plant));
    }

    private static ResultFile Infeasible()
    {
        var plant = new Plant(new[,] { { 0.5, 0 }, { 0, 1 } }, new[] { 1.0, 0 });
        return new ResultFile(plant, H2.Solve(plant));
    }

    private static JsonElement Parse(ResultFile result)
    {
        using var stream = new MemoryStream();
        result.WriteJson(stream);
        return JsonElement.Parse(stream.ToArray());
    }

    private static void AssertPrinted(ResultFile result, string[] lines)
    {
        Assert.Equal(result.Solution.Gain.Cast<double>(), lines[..8].Select(line => double.Parse(line, CultureInfo.InvariantCulture)));
        Assert.Equal(AwkwardNames, lines[8..]);
    }

    private ResultFile SaveAll()
    {
        ResultFile result = Solved();
        foreach (string extension in new[] { "json", "mat", "npz", "csv" })
        {
            result.Save(_scratch[$"result.{extension}"]);
            Solved(AwkwardNames).Save(_scratch[$"named.{extension}"]);
            Infeasible().Save(_scratch[$"infeasible.{extension}"]);
        }

        return result;
    }
}
