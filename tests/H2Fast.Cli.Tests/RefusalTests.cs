using System.Text;
using H2Fast.Cli.Commands;
using H2Fast.Cli.Output;

namespace H2Fast.Cli.Tests;

public sealed class RefusalTests : CommandTest
{
    [Theory]
    [InlineData("", "A command is needed")]
    [InlineData("slove PLANT", "no command 'slove'")]
    [InlineData("solve", "Required argument missing")]
    [InlineData("solve absent.json", "absent.json")]
    [InlineData("solve @absent.json", "@absent.json")]
    [InlineData("solve --jsno", "no option '--jsno'")]
    [InlineData("solve --jsno PLANT", "no option '--jsno'")]
    [InlineData("solve PLANT --jsno", "no option '--jsno'")]
    [InlineData("solve PLANT extra", "extra")]
    [InlineData("solve PLANT --method", "--method")]
    [InlineData("solve PLANT --method simplex", "newton, sipm, fipm or admm")]
    [InlineData("solve PLANT --tolerance 0,5", "--tolerance must be a number")]
    [InlineData("solve PLANT --tolerance NaN", "--tolerance must be a number")]
    [InlineData("solve PLANT --tolerance 2", "tolerance")]
    [InlineData("solve PLANT --time-limit -1", "--time-limit")]
    [InlineData("solve PLANT --max-iterations 1.5", "whole number")]
    [InlineData("solve PLANT --threads 1e12", "whole number")]
    [InlineData("solve PLANT --starts 0", "starts")]
    [InlineData("solve PLANT --method sipm --mu 1", "mu")]
    [InlineData("solve PLANT --vector-width 64", "128, 256 or 512")]
    [InlineData("solve PLANT --backend cuda", "managed, mkl, openblas")]
    [InlineData("solve PLANT --backend ./absent.so", "absent.so")]
    [InlineData("solve PLANT --sample-time 0.1", "needs a continuous plant")]
    [InlineData("solve PLANT --sample-time 0", "positive")]
    [InlineData("solve PLANT --verbose --quiet", "together")]
    [InlineData("solve PLANT -o result.doc", "result.doc")]
    [InlineData("solve PLANT -o absent/result.json", "absent")]
    [InlineData("solve PLANT -o PLANT", "overwrite the plant")]
    [InlineData("solve PLANT --report report.pdf", ".html")]
    [InlineData("solve PLANT --report absent/report.html", "does not exist")]
    [InlineData("check PLANT", "--gain")]
    [InlineData("profile PLANT --repeat 0", "--repeat")]
    public void Bad_usage_is_named(string line, string cause)
    {
        string plant = Write("plant.json", ScalarPlant);

        AssertRefused(Run([.. line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => word == "PLANT" ? plant : word)]), cause);
        Assert.Equal(ScalarPlant, File.ReadAllText(plant));
    }

    [Theory]
    [InlineData("""{ "A": [[0.5, 0], [0]], "B": [[1], [0]], "Q": 1, "R": 1 }""", "row 2")]
    [InlineData("""{ "A": [[0.5, 0]], "B": [[1]], "Q": 1, "R": 1 }""", "square")]
    [InlineData("""{ "A": [[1e999]], "B": [[1]], "Q": 1, "R": 1 }""", "finite")]
    [InlineData("""{ "A": [[0.5]], "B": [[1]], "Q": -1, "R": 1 }""", "indefinite")]
    [InlineData("""{ "A": [[0.5]], "B": [[1]], "Q": 1, "R": 1, "K0": [[3]] }""", "K0")]
    [InlineData("""{ "A": [[0.5]], """, "plant.json")]
    [InlineData("", "plant.json")]
    public void A_bad_plant_is_named(string plant, string cause) => AssertRefused(Run("solve", Write("plant.json", plant), "--json"), cause);

    [Theory]
    [InlineData("[[3]]")]
    [InlineData("[[0, 0], [0, 0]]")]
    public void A_bad_start_names_its_own_file(string gain) =>
        AssertRefused(Run("solve", Write("plant.json", ScalarPlant), "--start", Write("start.json", $$"""{ "K": {{gain}} }""")), "start.json");

    [Fact]
    public void A_result_may_join_a_folder_of_tables_but_not_replace_one()
    {
        Array.ForEach(["A.csv", "B.csv", "Q.csv", "R.csv"], name => Write(name, "0.5"));

        AssertRefused(Run("solve", Folder + Path.DirectorySeparatorChar, "-o", PathOf("A.csv")), "overwrite the plant");
        Assert.Equal("0.5", File.ReadAllText(PathOf("A.csv")));
        Assert.Equal(0, Run("solve", Folder, "-o", PathOf("gain.csv")).Exit);
    }

    [Theory]
    [InlineData("pattern.json", "sipm", "pattern")]
    [InlineData("bounds.json", "fipm", "Kmin")]
    [InlineData("continuous.json", "admm", "continuous")]
    public void A_method_refuses_by_name_what_it_cannot_honour(string example, string method, string feature) =>
        AssertRefused(Run("solve", Example(example), "--method", method), feature);

    [Theory]
    [InlineData(20_000, 1, "newton", "limit")]
    [InlineData(1000, 1000, "sipm", "Use newton")]
    public void Work_that_cannot_fit_is_refused_with_the_memory_it_needs(int states, int inputs, string method, string advice)
    {
        static string Empty(string name, int rows, int columns) => $"# name: {name}\n# type: sparse matrix\n# nnz: 0\n# rows: {rows}\n# columns: {columns}\n\n";
        static string One(string name) => $"# name: {name}\n# type: scalar\n1\n\n";
        string plant = Write("plant.mat", "# Created by Octave 7.3.0\n" + Empty("A", states, states) + Empty("B", states, inputs) + One("Q") + One("R"));

        Outcome outcome = Run("solve", plant, "--method", method, "--hessian", "dense", "--storage", "dense");

        AssertRefused(outcome, advice);
        Assert.Contains("GB of memory", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_fault_of_our_own_is_explained_without_a_stack_trace()
    {
        using MemoryStream output = new(), error = new();
        Exception fault = Assert.Throws<InvalidOperationException>(() => new Stack<int>().Pop());

        Assert.Equal(ExitCode.InternalError, Application.Explain(fault, new Terminal(output, error)));
        string message = Encoding.UTF8.GetString(error.ToArray());
        Assert.EndsWith(fault.Message, message.TrimEnd(), StringComparison.Ordinal);
        Assert.DoesNotContain("Exception", message, StringComparison.Ordinal);
    }

    [Fact]
    public void Help_and_version_succeed_and_the_manual_covers_every_option()
    {
        string manual = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "docs", "command-line.md"));
        Outcome[] pages = [Run("--version"), Run("--help"), Run("solve", "--help"), Run("check", "--help"), Run("profile", "--help"), Run("info", "--help")];
        string[] options = [.. pages.SelectMany(page => page.Out.Split()).Where(word => word.StartsWith("--", StringComparison.Ordinal))];

        Assert.All(pages, page => Assert.Equal((0, ""), (page.Exit, page.Error)));
        Assert.Contains("--epsilon-r", options);
        Assert.All(options, option => Assert.Contains(option, manual, StringComparison.Ordinal));
    }
}
