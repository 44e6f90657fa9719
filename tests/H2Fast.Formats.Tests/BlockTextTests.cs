namespace H2Fast.Formats.Tests;

/// <summary>The words that people put around the blocks of one table.</summary>
public sealed class BlockTextTests : IDisposable
{
    private const string A = "A,upper,lower\nupper,0.75,0\nlower,0.25,0.5\n\n";
    private const string B = "B,pump\nupper,1\nlower,0\n\n";
    private const string Cost = "Q,1\nR,0.5\n";

    private readonly Scratch _scratch = new();

    private static Plant Expected =>
        new Plant(new[,] { { 0.75, 0 }, { 0.25, 0.5 } }, new double[] { 1, 0 }).SetWeights(1, 0.5);

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("lower tank,0\nUpper tank,1", "by their words")]
    [InlineData("lowerTank,0\nupper,1", "by their words")]
    [InlineData("x_upper (m3),1\nx_lower (m3),0", "by their words")]
    [InlineData("first,1\nsecond,0", "taken by position: \"first\" as \"upper\"")]
    [InlineData("upper,1\nlwoer,0", "taken by position")]
    [InlineData("upper to lower,1\nlower to upper,0", "taken by position")]
    public void Labels_in_other_words_are_matched_or_go_by_position_and_say_which(string rows, string warning)
    {
        PlantFile file = Read($"{A}B,pump\n{rows}\n\n{Cost}");
        Expect.SamePlant(Expected, file.Plant);
        Expect.Warning(file, warning);
    }

    [Fact]
    public void The_labels_of_a_weight_are_matched_too()
    {
        PlantFile file = Read($"{A}{B}Q,weight\nlower tank,5\nupper tank,2\n\nR,0.5\n");
        Expect.SamePlant(Expected.SetWeights(new[] { 2.0, 5 }, 0.5), file.Plant);
    }

    [Theory]
    [InlineData("from,to,rate\nupper,lower,0.25\nlower,,0.5\n\n" + B + Cost)]
    [InlineData("Two tanks\nRate,Source,Target\n0.25,upper,lower\n0.5,lower,\n" + B + Cost)]
    [InlineData(B + Cost + "from,to,rate\nupper,lower,0.25\nlower,,0.5\n")]
    [InlineData(Cost + B + "from,to,rate\nupper,lower,0.25,measured\nlower,,0.5\n")]
    [InlineData("from,to,rate,,B,pump\nupper,lower,0.25,,upper,1\nlower,,0.5,,lower,0\n\n" + Cost)]
    [InlineData("upper,lower,0.25\nlower,upper,0\nlower,,0.5\n\n" + B + Cost)]
    [InlineData("from,to,rate\nA,B,0.25\nB,,0.5\nB,A,0\n\nB,pump\nA,1\nB,0\n\n" + Cost)]
    [InlineData("from,to,rate\nupper,lower,0.125\n\n" + A + B + Cost)]
    [InlineData(A + "B\n\nfrom,to,rate\npump,upper,1\n\n" + Cost)]
    public void An_edge_list_with_no_title_is_A_unless_there_is_another(string text) =>
        Expect.SamePlant(Expected, Read(text).Plant);

    [Theory]
    [InlineData(A + B + "Q,1,on the levels\nR,0.5,,per pump\n")]
    [InlineData(A + B + "Q\n1,0,the first\n0,1,\n\nR\n0.5,per pump\n")]
    [InlineData(A + "B,pump\nupper,1,the only inlet\nlower,0\n\n" + Cost)]
    [InlineData("A,upper,lower\nupper,0.75,,see the log\nlower,0.25,0.5\n\n" + B + Cost)]
    public void A_note_beside_numbers_is_ignored_with_a_warning(string text)
    {
        PlantFile file = Read(text);
        Expect.SamePlant(Expected, file.Plant);
        Expect.Warning(file, "taken as a note");
    }

    [Fact]
    public void A_mistyped_number_is_no_note() =>
        Expect.Refusal(_scratch.Write("plant.csv", $"{A}{B}Q,1,5x\nR,0.5\n"), "\"5x\", not a number");

    private PlantFile Read(string text) => PlantFile.Read(_scratch.Write("plant.csv", text));
}
