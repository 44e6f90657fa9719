using System.IO.Compression;

namespace H2Fast.Formats.Tests;

/// <summary>openpyxl writes one plant, and each test changes it as another program or a person would.</summary>
public sealed class WorkbookTests : IDisposable
{
    private const string Book = """
        import openpyxl
        book = openpyxl.Workbook()
        for name, rows in dict(A=[[.5, .1], [.3, .8]], B=[[1], [0]], Q=[[1, 0], [0, 5]], R=[[1/3]]).items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)

        """;

    private readonly Scratch _scratch = new();

    private static Plant Expected =>
        new Plant(new[,] { { 0.5, 0.1 }, { 0.3, 0.8 } }, new double[] { 1, 0 }).SetWeights(new[] { 1.0, 5 }, 1 / 3.0);

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void A_built_in_date_format_of_any_country_is_refused()
    {
        string path = Save("book['R']['A1'].number_format = 'mm-dd-yy'");
        int last = 14;
        foreach (int id in (int[])[27, 36, 50, 56, 58, 71, 81])
        {
            Edit(path, "xl/styles.xml", $"numFmtId=\"{last}\"", $"numFmtId=\"{last = id}\"");
            Expect.Refusal(path, "holds a date");
        }

        Expect.Refusal(Stored("date56.xls"), "Format the cell as a number");
    }

    [Theory]
    [InlineData("#,##0.00 _D_M", false)]
    [InlineData("_-* #,##0.00\\ _D_M_-;\\-* #,##0.00\\ _D_M_-;_-* \"-\"??\\ _D_M_-", false)]
    [InlineData("General_d*s", false)]
    [InlineData("[Red][$-40C]0.0 \"days\"", false)]
    [InlineData("0.00E+00 m", false)]
    [InlineData("[$-411]m\"月\"d\"日\"", true)]
    [InlineData("mmm", true)]
    [InlineData("[h]", true)]
    [InlineData("mm:ss.00", true)]
    [Trait("Category", "Slow")]
    public void A_format_is_a_date_only_by_its_own_letters(string code, bool isDate)
    {
        string path = Save($"book['R']['A1'].number_format = r'{code}'");
        if (isDate)
        {
            Expect.Refusal(path, "holds a date");
            return;
        }

        Expect.SamePlant(Expected, PlantFile.Read(path).Plant);
    }

    [Fact]
    public void Padding_is_no_date_in_a_binary_workbook() =>
        Expect.SamePlant(Expected, PlantFile.Read(Stored("padded.xls")).Plant);

    [Fact]
    public void A_whole_row_of_dates_is_no_note() =>
        Expect.Refusal(Save("for cell in book['Q'][2]: cell.number_format = 'd-mmm'"), "row 2, column 1, is a date");

    [Fact]
    public void A_formula_may_be_zero_if_another_has_a_value()
    {
        string path = Save("book['A']['A1'] = '=1/2'; book['B']['A2'] = '=1-A1'");
        Edit(path, "xl/worksheets/sheet3.xml", "</f>", "</f><v>0</v>");
        Edit(path, "xl/worksheets/sheet2.xml", "</f>", "</f><v>0</v>");
        Expect.Refusal(path, "hard recalculation");

        Edit(path, "xl/worksheets/sheet2.xml", "<v>0</v>", "<v>0.5</v>");
        Expect.SamePlant(Expected, PlantFile.Read(path).Plant);

        Edit(path, "xl/workbook.xml", "fullCalcOnLoad=\"1\"", "");
        Assert.Empty(PlantFile.Read(path).Warnings);
    }

    [Fact]
    public void Zeros_that_LibreOffice_has_kept_get_a_warning() =>
        Expect.Warning(PlantFile.Read(Stored("xw-resaved-by-libreoffice.xlsx")), "Recalculate Hard");

    [Fact]
    public void A_sheet_may_have_no_part()
    {
        string path = Save("");
        const string Module = """<sheet xmlns:r="r" name="Module1" sheetId="9" state="veryHidden" r:id=""/>""";
        Edit(path, "xl/workbook.xml", "</sheets>", Module + "</sheets>");
        Expect.SamePlant(Expected, PlantFile.Read(path).Plant);
    }

    [Fact]
    public void Parts_are_found_by_their_relationships()
    {
        string path = _scratch.Write("plant.xlsx", File.ReadAllBytes(Stored("strings-elsewhere.xlsx")));
        Assert.Equal(["tank", "pond"], PlantFile.Read(path).Plant.StateNames!);

        Edit(path, "xl/_rels/workbook.xml.rels", "styles.xml", "../looks.xml", "xl/_rels/workbook2.xml.rels");
        Edit(path, "_rels/.rels", "workbook.xml", "workbook2.xml");
        Edit(path, "xl/workbook.xml", "<sheets>", "<sheets>", "xl/workbook2.xml");
        Edit(path, "xl/styles.xml", "numFmtId=\"0\"", "numFmtId=\"14\"", "looks.xml");
        Edit(path, "xl/worksheets/sheet4.xml", "<c ", "<c s=\"0\" ");
        Expect.Refusal(path, "Sheet R holds a date");
    }

    [Fact]
    public void Merged_captions_say_which_way_the_flows_go()
    {
        PlantFile file = PlantFile.Read(Save("""
            del book['A']
            sheet = book.create_sheet('A')
            for row in [None, None, 'To'], [None, None, 'a', 'b'], ['From', 'a', .5, .3], [None, 'b', .1, .8]:
                sheet.append(row)
            sheet.merge_cells('C1:D1')
            sheet.merge_cells('A3:A4')
            """));
        Expect.SamePlant(Expected, file.Plant);
        Assert.Equal(["a", "b"], file.Plant.StateNames!);
    }

    private static string Stored(string name) => Path.Combine(AppContext.BaseDirectory, "Brought", name);

    /// <summary>Replaces some text in a part, and perhaps moves the part.</summary>
    private static void Edit(string path, string part, string old, string replacement, string? movedTo = null)
    {
        using ZipArchive archive = ZipFile.Open(path, ZipArchiveMode.Update);
        string xml;
        using (StreamReader reader = new(archive.GetEntry(part)!.Open()))
        {
            xml = reader.ReadToEnd();
        }

        Assert.Contains(old, xml, StringComparison.Ordinal);
        archive.GetEntry(part)!.Delete();
        using StreamWriter writer = new(archive.CreateEntry(movedTo ?? part).Open());
        writer.Write(xml.Replace(old, replacement, StringComparison.Ordinal));
    }

    private string Save(string change)
    {
        _scratch.Python($"{Book}{change}\nbook.save('plant.xlsx')");
        return _scratch["plant.xlsx"];
    }
}
