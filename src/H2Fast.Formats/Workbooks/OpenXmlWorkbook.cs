using System.Globalization;
using System.Xml;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Workbooks;

/// <summary>
/// Reads the cells of an .xlsx, transitional or strict, by their elements' local names. No library serves:
/// ExcelDataReader hides formulas and finds nothing in a strict workbook, MiniExcel fails on a far row, and
/// DocumentFormat.OpenXml weighs 8 MB and fails on backslashes in entry names.
/// </summary>
internal sealed class OpenXmlWorkbook(OpenXmlPackage package, string workbook, List<string> warnings)
{
    private const int MostColumns = 16_384;

    private readonly List<Relationship> _links = package.RelationshipsOf(workbook);
    private readonly List<string> _sheetParts = [];
    private bool _isUncalculated;
    private bool? _hasFormulaWithValue;

    private List<string> Strings => field ??= ReadStrings();

    private List<bool> StyleIsDate => field ??= ReadStyles();

    public List<Sheet> ReadSheets()
    {
        List<Sheet> sheets = [];
        ILookup<string?, string> parts = _links.ToLookup(link => link.Id, link => link.Part);
        package.Visit(workbook, xml =>
        {
            if (xml.LocalName == "sheet")
            {
                (string name, string? id) = (xml["name"] ?? "", Attribute(xml, "id"));
                string part = parts[id].FirstOrDefault("");
                _sheetParts.Add(part);

                // Excel lists an old macro module as a sheet with no part.
                sheets.Add(new(name, () => id is "" ? [] : ReadCells(part)));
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

    private static bool IsZero(string? text) => NumberText.TryParse(text, out double value) && value == 0;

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

    private List<SheetCell> ReadCells(string part)
    {
        List<SheetCell> cells = [];
        int line = 0, column = -1;
        package.Visit(package.Has(part) ? part : throw Sheet.Damaged(), xml =>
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
        if (type == "e" || isMissing || (hasFormula && IsZero(text) && !AcceptZeroFormula()))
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

    /// <summary>
    /// Whether a formula's 0 may be its true value. LibreOffice keeps a writer's zeros and drops its request to
    /// calculate them, so the surest sign is another formula that has a value.
    /// </summary>
    private bool AcceptZeroFormula()
    {
        bool isAlone = !(_hasFormulaWithValue ??= _sheetParts.Distinct().Any(HasFormulaWithValue));
        string? doubt = isAlone ? "Every formula's saved value is 0, so they may never have been calculated."
            : _isUncalculated ? "A formula's saved value is 0 and is used, though the workbook asks to be calculated."
            : null;
        if (doubt is not null && $"{doubt} {Sheet.Recalculate}" is var warning && !warnings.Contains(warning))
        {
            warnings.Add(warning);
        }

        return !(isAlone && _isUncalculated);
    }

    private bool HasFormulaWithValue(string part)
    {
        bool found = false;
        package.Visit(
            part,
            xml => found |= xml.LocalName == "c" && ReadContent(xml) is ({ Length: > 0 } text, true) && !IsZero(text));
        return found;
    }

    private string PartOf(string kind) => _links.Find(link => link.Kind == kind)?.Part ?? $"xl/{kind}.xml";

    private List<string> ReadStrings()
    {
        List<string> strings = [];
        package.Visit(
            PartOf("sharedStrings"),
            xml => strings.AddRange(xml.LocalName == "si" ? [ReadContent(xml).Text ?? ""] : []));
        return strings;
    }

    private List<bool> ReadStyles()
    {
        Dictionary<int, string?> codes = [];
        List<bool> styles = [];
        string section = "";
        package.Visit(PartOf("styles"), xml =>
        {
            section = xml.Depth == 1 ? xml.LocalName : section;
            if ((section, xml.LocalName) is ("numFmts", "numFmt"))
            {
                codes[Index(xml["numFmtId"])] = xml["formatCode"];
            }
            else if ((section, xml.LocalName) is ("cellXfs", "xf"))
            {
                int id = Index(xml["numFmtId"] ?? "0");
                styles.Add(DateFormat.Is(id, codes.GetValueOrDefault(id)));
            }
        });
        return styles;
    }
}
