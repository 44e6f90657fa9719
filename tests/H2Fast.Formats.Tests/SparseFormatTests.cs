using System.Text;

namespace H2Fast.Formats.Tests;

/// <summary>MatrixMarket, save_npz and edge lists, and a network's way from file to result.</summary>
public sealed class SparseFormatTests : IDisposable
{
    private const string Ring = "from,to,rate\n1,2,0.25\n2,3,0.125\n3,1,0.5\n3,,0.25\n";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    [Trait("Category", "Slow")]
    public void Every_form_that_SciPy_writes_gives_the_same_plant()
    {
        _scratch.Python(Thermal.Python + """
            import os, scipy.io, scipy.sparse as sp
            for form in ["csc", "csr", "coo", "dia", "mtx", "array"]:
                os.mkdir(form)
                for name, matrix in plant.items():
                    if form in ("mtx", "array"):
                        scipy.io.mmwrite(f"{form}/{name}.mtx", sp.coo_matrix(matrix) if form == "mtx" else matrix)
                    else:
                        sp.save_npz(f"{form}/{name}.npz", sp.coo_matrix(matrix).asformat(form))
            """);

        Assert.All(
            (string[])["csc", "csr", "coo", "dia", "mtx", "array"],
            form => Expect.SamePlant(Thermal.Plant(), PlantFile.Read(_scratch[form]).Plant));
        Mutations.Survive(File.ReadAllBytes(_scratch["mtx/A.mtx"]));
    }

    [Theory]
    [InlineData("coordinate real general\n2 4 2\n1 1 1", "ends before all its 2 entries")]
    [InlineData("coordinate real general\n2 4 1\n1 1 1\n2 2 1", "more entries than were declared")]
    [InlineData("coordinate real general\n2 4 1\n0 1 1", "count from 1")]
    [InlineData("coordinate real general\n2 4 1\n1 1 0,5", "line 3: \"0,5\" is not a number")]
    [InlineData("coordinate real symmetric\n2 2 1\n1 2 1", "on and below its diagonal")]
    [InlineData("coordinate complex general\n2 4 0", "complex")]
    public void A_faulty_MatrixMarket_file_is_explained(string text, string cause)
    {
        string path = _scratch.Write("K.mtx", $"%%MatrixMarket matrix {text}");

        Expect.Refusal(path, cause, () => GainFile.Read(path, Thermal.Plant()));
    }

    [Theory]
    [InlineData(Ring, "1\n0\n0")]
    [InlineData("Source;Target;Weight\n0;1;0,25\n1;2;0,125\n2;0;0,5\n2;;0,25\n", "1\n0\n0")]
    [InlineData("My river\nrate (1/day)\tTo\tFrom\n.25\t2\t1\n.125\t3\t2\n.5\t1\t3\n.25\t0\t3\n", "1\n0\n0")]
    [InlineData("from,to,rate,note\nc,a,0.5,weir\na,b,0.125,\na,b,0.125,\nb,c,0.125,\nc,,0.25,\n", ",u\na,1\nb,0\nc,0")]
    [InlineData("top tank,pond,0.25\npond,lake,0.125\nlake,top tank,0.5\nlake,,0.25\n", "1\n0\n0")]
    [InlineData("from,to,rate\n207,900,0.125\n101,207,0.25\n900,101,0.5\n900,,0.25\n", "input,to,rate\npump,101,1")]
    public void An_edge_list_keeps_what_is_not_sent_on(string a, string b)
    {
        Plant expected =
            new(new[,] { { 0.75, 0, 0.5 }, { 0.25, 0.875, 0 }, { 0, 0.125, 0.25 } }, new double[] { 1, 0, 0 });

        Expect.SamePlant(expected, PlantFile.Read(Folder(a, b)).Plant);
    }

    [Fact]
    public void An_edge_list_of_rates_has_their_sum_on_its_diagonal()
    {
        Plant plant = PlantFile.ReadAs(Folder(Ring, "1\n0\n0"), TimeDomain.Continuous).Plant;

        Assert.Equal(-0.75, plant.ClosedLoop(new double[1, 3])[2, 2]);
    }

    [Theory]
    [InlineData("from,to,rate\n1,2,3\n", "1\n0", "set time to")]
    [InlineData("from,to,rate\n1,2,-0.5\n", "1\n0", "line 2: the rate must be 0 or more")]
    [InlineData("from,to,rate\n1,2,0,5\n", "1\n0", "more cells than headings")]
    [InlineData("from,to,rate\na,sea,0.5\n", ",u\na,1\nb,0", "\"sea\" is not one of the plant's")]
    [InlineData("from,to,length,depth\n1,2,0.5,1\n", "1\n0", "one column headed rate")]
    public void A_faulty_edge_list_is_explained(string a, string b, string cause) =>
        Expect.Refusal(Folder(a, b), cause);

    [Fact]
    [Trait("Category", "Slow")]
    public void A_network_stays_sparse_from_file_to_result()
    {
        _scratch.Python("""
            import scipy.io, scipy.sparse as sp
            n = 120_000
            A = sp.diags([0.3, 0.3], [0, 1], (n, n), format="csc")
            scipy.io.savemat("river.mat", dict(A=A, B=sp.eye(n, 2, -5, format="csc"), Q=np.ones(n), R=1.0))
            """);
        Plant plant = PlantFile.Read(_scratch["river.mat"]).Plant;
        ResultFile result = new(plant, H2.Solve(plant, null, null, TestContext.Current.CancellationToken));

        foreach (string name in (string[])["r.mat", "r.npz", "r.mtx", "r.json"])
        {
            result.Save(_scratch[name]);
            Assert.True(
                result.Solution.Gain.Cast<double>().SequenceEqual(GainFile.Read(_scratch[name], plant).Cast<double>()));
        }

        Assert.Equal("True (120001, 120000) 0 0 estimate", _scratch.Python("""
            import scipy.io, scipy.sparse as sp
            saved = scipy.io.loadmat("r.mat")
            K = saved["K"]
            print(sp.issparse(K) and K.nnz > 0, saved["multipliers"].shape, (K != sp.load_npz("r.npz")).nnz,
                  (K != scipy.io.mmread("r.mtx")).nnz, saved["costMethod"][0])
            """));
    }

    private string Folder(string a, string b)
    {
        _scratch.Write("A.csv", Encoding.UTF8.GetBytes(a));
        _scratch.Write("B.csv", b);
        _scratch.Write("Q.csv", "1");
        _scratch.Write("R.csv", "1");
        return _scratch.Folder;
    }
}
