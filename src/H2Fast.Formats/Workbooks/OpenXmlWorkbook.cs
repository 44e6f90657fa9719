using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using System.Xml;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Workbooks;

/// <summary>
/// Reads the cells of an .xlsx, transitional or strict, by their elements' local names. No library serves:
/// ExcelDataReader hides formulas and finds nothing in a strict workbook, MiniExcel fails on a far row, and
/// DocumentFormat.OpenXml weighs 8 MB and fails on backslashes in entry names.
/// </summary>
internal sealed partial class OpenXmlWorkbook(Archive archive)
{
    private const string Workbook = "xl/workbook.xml";
    private const int MostColumns = 16_384;

    private bool _isUncalculated;

    private List<string> Strings => field ??= ReadStrings();

    private List<bool> StyleIsDate => field ??= ReadStyles();

    public static bool Recognises(Archive archive) => archive.Find(Workbook) is not null;

    public List<Sheet> ReadSheets(List<string> warnings)
    {
        Dictionary<string, string> targets = [];
        Visit("xl/_rels/workbook.xml.rels", xml =>
        {
            if (xml.LocalName == "Relationship" && xml["Id"] is string id && xml["Target"] is string target)
            {
                targets[id] = target.StartsWith('/') ? target : $"xl/{target}";
            }
        });

        List<Sheet> sheets = [];
        Visit(Workbook, xml =>
        {
            if (xml.LocalName == "sheet")
            {
                string name = xml["name"] ?? "", part = targets.GetValueOrDefault(Attribute(xml, "id") ?? "", "");
                sheets.Add(new(name, () => ReadCells(archive.Find(part) ?? throw Sheet.Damaged())));
            }
            else if (xml.LocalName == "calcPr")
            {
                // A writer that calculates nothing saves 0 for each formula, and asks for them all to be calculated.
                _isUncalculated = xml["fullCalcOnLoad"] is "1" or "true" || xml["calcCompleted"] is "0" or "false";
                if (xml["calcMode"] == "manual" && xml["calcOnSave"] is "0" or "false")
                {
                    warnings.Add("The workbook is calculated only by hand, so its formulas' values may be stale.");
                }
            }
        });
        return sheets;
    }

    private static string? Attribute(XmlReader xml, string localName)
    {
        while (xml.MoveToNextAttribute())
        {
            if (xml.LocalName == localName)
            {
                return xml.Value;
            }
        }

        return null;
    }

    /// <summary>
    /// The text of the element's value or text runs, and whether it has a formula. It ends on its close.
    /// </summary>
    private static (string? Text, bool HasFormula) ReadContent(XmlReader xml)
    {
        (string? text, bool hasFormula, bool isPhonetic, string inside) = (null, false, false, "");
        (int depth, bool hasContent) = (xml.Depth, !xml.IsEmptyElement);
        while (hasContent && xml.Read() && xml.Depth > depth)
        {
            if (xml.NodeType is XmlNodeType.Element or XmlNodeType.EndElement)
            {
                inside = xml.NodeType == XmlNodeType.Element && !xml.IsEmptyElement ? xml.LocalName : "";
                hasFormula |= xml.LocalName == "f";
                isPhonetic = xml.LocalName == "rPh" ? inside.Length > 0 : isPhonetic;
            }
            else if (inside is "v" or "t" && !isPhonetic)
            {
                text += xml.Value;
            }
        }

        return (text, hasFormula);
    }

    private static int Index(string? text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int index)
            ? index
            : throw Sheet.Damaged();

    private static int ColumnOf(string reference)
    {
        int column = 0;
        foreach (char letter in reference.TakeWhile(char.IsAsciiLetter).Take(4))
        {
            column = (26 * column) + char.ToUpperInvariant(letter) - 'A' + 1;
        }

        return column - 1;
    }

    // Outside quotes, brackets and escapes, these letters stand for days, years, hours and seconds.
    [GeneratedRegex(
        """^(?:"[^"]*"|\[[^\]]*\]|\\.|[^"\[\\])*?[dyhs]""", RegexOptions.IgnoreCase | RegexOptions.NonBacktracking)]
    private static partial Regex DateFormat();

    private List<SheetCell> ReadCells(string part)
    {
        List<SheetCell> cells = [];
        int line = 0, column = -1;
        Visit(part, xml =>
        {
            if (xml.LocalName == "row")
            {
                int next = xml["r"] is string number ? Index(number) : line + 1;
                (line, column) = (next > line ? next : throw Sheet.Damaged(), -1);
            }
            else if (xml.LocalName == "c")
            {
                int next = xml["r"] is string reference ? ColumnOf(reference) : column + 1;
                column = next > column && next < MostColumns ? next : throw Sheet.Damaged();
                if (ReadCell(xml) is (double number, var text))
                {
                    cells.Add(new(line, column, number, text));
                }
            }
        });
        return cells;
    }

    /// <summary>Null for an empty cell.</summary>
    private (double Number, string? Text)? ReadCell(XmlReader xml)
    {
        (string type, string? style) = (xml["t"] ?? "n", xml["s"]);
        (string? text, bool hasFormula) = ReadContent(xml);
        bool isMissing = hasFormula && (type == "str" ? text is null && _isUncalculated : string.IsNullOrEmpty(text));
        if (type == "e" || isMissing || (hasFormula && _isUncalculated && text == "0"))
        {
            return (0, Sheet.FailedFormula);
        }

        bool isDate = type == "d" || (type == "n" && style is not null && StyleIsDate.ElementAtOrDefault(Index(style)));
        return string.IsNullOrEmpty(text) ? null
            : isDate ? (0, Sheet.Date)
            : type == "s" ? (0, Strings.ElementAtOrDefault(Index(text)) ?? throw Sheet.Damaged())
            : type is "n" or "b" && NumberText.TryParse(text, out double number) ? (number, null)
            : (0, text);
    }

    private List<string> ReadStrings()
    {
        List<string> strings = [];
        Visit(
            "xl/sharedStrings.xml",
            xml => strings.AddRange(xml.LocalName == "si" ? [ReadContent(xml).Text ?? ""] : []));
        return strings;
    }

    private List<bool> ReadStyles()
    {
        // Those that are built in.
        HashSet<int> dates = [.. Enumerable.Range(14, 9), .. Enumerable.Range(27, 10), .. Enumerable.Range(45, 3)];
        List<bool> styles = [];
        string section = "";
        Visit("xl/styles.xml", xml =>
        {
            section = xml.Depth == 1 ? xml.LocalName : section;
            if ((section, xml.LocalName) is ("numFmts", "numFmt") && DateFormat().IsMatch(xml["formatCode"] ?? "")
                && !xml["formatCode"]!.StartsWith("Standard", StringComparison.OrdinalIgnoreCase))
            {
                dates.Add(Index(xml["numFmtId"]));
            }
            else if ((section, xml.LocalName) is ("cellXfs", "xf"))
            {
                styles.Add(dates.Contains(Index(xml["numFmtId"] ?? "0")));
            }
        });
        return styles;
    }

    /// <summary>Shows each element of a part, if the workbook has that part.</summary>
    private void Visit(string part, Action<XmlReader> visit)
    {
        if (archive.Find(part) is not string name)
        {
            return;
        }

        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            using XmlReader xml =
                XmlReader.Create(new MemoryStream(archive.Read(name)), new() { CheckCharacters = false });
            while (xml.Read())
            {
                if (xml.NodeType == XmlNodeType.Element)
                {
                    visit(xml);
                }
            }
        }
        catch (XmlException error)
        {
            throw Sheet.Damaged(error);
        }
    }
}
