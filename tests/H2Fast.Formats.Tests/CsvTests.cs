using System.Globalization;
using System.Text;
using CsCheck;

namespace H2Fast.Formats.Tests;

public sealed class CsvTests : IDisposable
{
    private static readonly double[,] A = { { 0.5, 0.125 }, { 0.25, 0 } };

    private readonly Scratch _scratch = new();

    public CsvTests()
    {
        _scratch.Write("B.csv", "1\n0\n");
        _scratch.Write("Q.csv", "1");
        _scratch.Write("R.csv", "1");
    }

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("0.5,0.125\n0.25,0", null)]
    [InlineData("0,5;0,125\r\n0,25;0\r\n", null)]
    [InlineData("0,5\t0,125\r0,25\t0\r", null)]
    [InlineData("  5.0e-01   1.25E-1\n  25%\t0 \n", null)]
    [InlineData("0,5 0,125\n0,25 0", null)]
    [InlineData("\"0,5\",\"0,125\"\n\"0,25\",0", null)]
    [InlineData("sep=;\n0.5;0.125;\n;;\n\n0.25;0;\n", null)]
    [InlineData("# saved 2024, 5\n0.5, 0.125\n0.25, 0\nSource: a report\n", null)]
    [InlineData("Flows in a 5\" pipe\nExported,2024\n,,\n,0.5,0.125\n,0.25,0", null)]
    [InlineData(",0,1\n0,0.5,0.125\n1,0.25,0", null)]
    [InlineData("0,1\n0.5,0.125\n0.25,0", null)]
    [InlineData("1,2\n0.5,0.125\n0.25,0", null)]
    [InlineData("room 1\troom 2\n0.5\t0.125\n0.25\t0", "room 1|room 2")]
    [InlineData("Flows\n\nto\\from\troom 1\troom 2\nroom 1\t0.5\t0.125\nroom 2\t0.25\t0", "room 1|room 2")]
    [InlineData("\"a, b\",0.5,0.125\n\"c \"\"d\"\"\",0.25,0", "a, b|c \"d\"")]
    [InlineData(";0-4;5-9\n0-4;0,5;0,125\n5-9;0,25;0\nTotal;0,75;0,125", "0-4|5-9")]
    [InlineData(",101,102\n101,0.5,0.125\n102,0.25,0", "101|102")]
    [InlineData("\"gut\" \"deep blood\"\n\"gut\" 0.5 0.125\n\"deep blood\" 0.25 0", "gut|deep blood")]
    [InlineData("gut,blood,note\n(1/d),(1/d)\n0.5,0.125,checked\n0.25,0", "gut|blood")]
    [InlineData(",blood,gut\ngut,0.125,0.5\nblood,0,0.25", "gut|blood")]
    [InlineData("blood,gut,state\n0.125,0.5,gut\n0,0.25,blood", "gut|blood")]
    [InlineData("1/2,1/8\n1/4,0", null)]
    [InlineData("from\\to,gut,blood\ngut,0.5,0.25\nblood,0.125,0", "gut|blood")]
    [InlineData("Source / Target,gut,blood\ngut,0.5,0.25\nblood,0.125,0", "gut|blood")]
    [InlineData("from,gut,blood\ngut,0.5,0.25\nblood,0.125,0", "gut|blood")]
    [InlineData("to → / from ↓,gut,blood\ngut,0.5,0.25\nblood,0.125,0", "gut|blood")]
    [InlineData(",to gut,to blood\nfrom gut,0.5,0.25\nfrom blood,0.125,0", "gut|blood")]
    [InlineData(",from gut,from blood\nto gut,0.5,0.125\nto blood,0.25,0", "gut|blood")]
    [InlineData(",,from\n,,gut,blood\nto,gut,0.5,0.125\n,blood,0.25,0", "gut|blood")]
    [InlineData(",,gut,blood\nFlow from,gut,0.5,0.25\n,blood,0.125,0", "gut|blood")]
    [InlineData("Source,,gut,blood\n,gut,0.5,0.25\n,blood,0.125,0", "gut|blood")]
    [InlineData("From,To compartment,\n,gut,blood\ngut,0.5,0.25\nblood,0.125,0", "gut|blood")]
    [InlineData(",Destination (j),\n,gut,blood\ngut,0.5,0.25\nblood,0.125,0", "gut|blood")]
    [InlineData("Target model,,\n,gut,blood\ngut,0.5,0.125\nblood,0.25,0", "gut|blood")]
    [InlineData(",,gut,blood\nData from 2020,gut,0.5,0.125\n,blood,0.25,0", "gut|blood")]
    [InlineData(",,to,\n,,1,2\nfrom,1,0.5,0.25\n,2,0.125,0", null)]
    [InlineData(",to,\nfrom,0.5,0.25\n,0.125,0", null)]
    [InlineData("Flows from row to column\n0.5,0.25\n0.125,0", null)]
    public void An_ordinary_table_gives_the_clean_matrix(string text, string? names)
    {
        _scratch.Write("A.csv", text);
        Plant plant = PlantFile.Read(_scratch.Folder).Plant;
        Expect.SameMatrix(A, plant.ClosedLoop(new double[1, 2]));
        Assert.Equal(names?.Split('|'), plant.StateNames);
    }

    [Theory]
    [InlineData("0.5,0.125\n\n# note\n0.25", "A.csv, row 2 (line 4), has 1 entry, but row 1 has 2")]
    [InlineData("0.5,0.1x\n0.25,0", "A.csv, row 1, column 2, is \"0.1x\", not a number")]
    [InlineData("#N/A,0.1\n0.25,0", "A.csv, row 1, column 1, is \"#N/A\"")]
    [InlineData("0,5;1.250\n0,25;0", "A.csv, line 1: \"1.250\" is ambiguous")]
    [InlineData("0.5\t1,250\n0.25\t0", "A.csv, line 1: \"1,250\" is ambiguous")]
    [InlineData("0.125,0.5,state\n0,0.25,blood", "A.csv, row 1, column 3")]
    [InlineData("1,0.5,0.125\n2,0.25,0", "its first column looks like row numbers")]
    [InlineData("gut,blood\n", "A.csv holds no numbers")]
    public void A_doubtful_table_gets_a_message(string text, string cause)
    {
        _scratch.Write("A.csv", text);
        Expect.Refusal(_scratch.Folder, cause);
    }

    [Fact]
    public void A_lone_comma_follows_the_habit_of_A()
    {
        _scratch.Write("B.csv", "1,5\n0,5\n");
        _scratch.Write("A.csv", "0,5;0,125\n0,25;0");
        Expect.SamePlant(new Plant(A, new[] { 1.5, 0.5 }), PlantFile.Read(_scratch.Folder).Plant);
        _scratch.Write("A.csv", "0.5,0.125\n0.25,0");
        Expect.SamePlant(new Plant(A, new[,] { { 1.0, 5 }, { 0, 5 } }), PlantFile.Read(_scratch.Folder).Plant);
        _scratch.Write("A.csv", "0\t0\n1\t0");
        Expect.Refusal(_scratch.Folder, "B.csv, line 1: \"1,5\" is ambiguous");
    }

    [Fact]
    public void A_folder_holds_every_key()
    {
        _scratch.Write("a.CSV", [.. Encoding.Unicode.GetPreamble(), .. Encoding.Unicode.GetBytes("-1,0\n1,-2")]);
        _scratch.Write("time.txt", "Continuous\n");
        _scratch.Write("states.csv", "name\nKüche, Süd\nBüro\n");
        _scratch.Write("description.txt", "Two rooms; one heater");
        _scratch.Write("K0.csv", "0.125\n0\n");
        _scratch.Write("Kmin.csv", "-Inf");
        _scratch.Write("Kmax.csv", "0.25,inf");
        _scratch.Write("pattern.csv", "TRUE,FALSE");
        _scratch.Write("Kmx.csv", "1");
        PlantFile file = PlantFile.Read(_scratch.Folder);
        Expect.SamePlant(
            new Plant(new[,] { { -1.0, 0 }, { 1, -2 } }, new[] { 1.0, 0 }, TimeDomain.Continuous)
                .SetPattern(new[,] { { 1.0, 0 } }).SetGainBounds(double.NegativeInfinity, new[,] { { 0.25, double.PositiveInfinity } }),
            file.Plant);
        Expect.SameMatrix(new[,] { { 0.125, 0 } }, file.Start);
        Assert.Equal(["Küche, Süd", "Büro"], file.Plant.StateNames!);
        Assert.Equal("Two rooms; one heater", file.Description);
        Assert.Contains("\"Kmax\"", Assert.Single(file.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void An_absurdly_wide_table_is_refused() => Expect.Refusal(
        Path.GetDirectoryName(_scratch.Write("A.csv", new string(';', 10_000_001)))!, "above the limit of 10000000");

    [Fact]
    public void A_gain_may_have_a_numbered_header() =>
        Expect.SameMatrix(Thermal.Start, GainFile.Read(_scratch.Write("K.csv", "0,1,2,3\n4,2,1,-1\n-1,0,0,4\n"), Thermal.Plant()));

    [Fact]
    public void One_table_is_not_a_plant() => Expect.Refusal(_scratch["B.csv"], "give the folder");

    [Fact]
    [Trait("Category", "Slow")]
    public void Any_matrix_in_any_dialect_is_read_exactly_under_a_comma_locale()
    {
        var german = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (german.NumberFormat.NumberDecimalSeparator, german.NumberFormat.NumberGroupSeparator) = (",", ".");
        Gen<double> entry = Gen.OneOf(
            Gen.Int[-2, 2].Select(whole => (double)whole),
            Gen.Int[-99, 99].Select(hundredths => hundredths / 100.0),
            Gen.Int[-50, 50].Select(power => Math.Exp(power) / 7));
        (string Separator, bool HasComma)[] dialects = [(",", false), (", ", false), (";", false), (";", true), ("\t", false), ("\t", true), ("  ", false), (" ", true)];
        string[] lineEnds = ["\n", "\r\n", "\r", "\n\n"];
        var cases = Gen.Select(entry.Array2D[Gen.Int[1, 4], Gen.Int[1, 4]], Gen.Int[0, dialects.Length - 1], Gen.Int[0, lineEnds.Length - 1], Gen.Bool);
        var random = new PCG(1, 42);
        CultureInfo.CurrentCulture = german;
        for (int round = 0; round < 2000; round++)
        {
            (double[,] gain, int dialect, int lineEnd, bool hasLabels) = cases.Generate(random, null, out _);
            (int m, int n) = (gain.GetLength(0), gain.GetLength(1));
            CultureInfo culture = dialects[dialect].HasComma ? german : CultureInfo.InvariantCulture;
            string Line(string label, Func<int, string> cell) =>
                string.Join(dialects[dialect].Separator, Enumerable.Range(0, n).Select(cell).Prepend(label).Skip(hasLabels ? 0 : 1)) + lineEnds[lineEnd];
            string text = (hasLabels ? Line("K", column => $"x{column}") : "")
                + string.Concat(Enumerable.Range(0, m).Select(row => Line($"u{row}", column => gain[row, column].ToString(culture))));
            Exception? fault = Record.Exception(() => Expect.SameMatrix(gain, GainFile.Read(_scratch.Write("K.csv", text), new Plant(new double[n, n], new double[n, m]))));

            // "u0 1,5" is the one spelling here with two meanings.
            bool mayBeRefused = hasLabels && n == 1 && dialects[dialect] == (" ", true) && fault is FileFormatException;
            Assert.True(fault is null || mayBeRefused, $"{text}\n{fault?.Message}");
        }
    }
}
