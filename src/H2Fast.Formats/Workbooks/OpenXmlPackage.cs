using System.Text;
using System.Xml;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Workbooks;

/// <summary>One part's reference to another.</summary>
/// <param name="Id">What the part calls it.</param>
/// <param name="Kind">The last word of its type, which transitional and strict workbooks share.</param>
/// <param name="Part">The other's path in the archive.</param>
internal sealed record Relationship(string? Id, string Kind, string Part);

/// <summary>The XML parts of an .xlsx. Their paths are only a custom, so each is found by its relationship.</summary>
internal sealed class OpenXmlPackage(Archive archive)
{
    /// <summary>The workbook's own part, XML or binary; null for a Word document or any other archive.</summary>
    public string? FindWorkbook() => RelationshipsOf("")
        .Where(link => link.Kind == "officeDocument" && link.Part.Contains("book", StringComparison.OrdinalIgnoreCase))
        .Select(link => link.Part)
        .Concat(["xl/workbook.xml", "xl/workbook.bin"])
        .FirstOrDefault(Has);

    public bool Has(string part) => archive.Find(part) is not null;

    public List<Relationship> RelationshipsOf(string part)
    {
        string folder = part[..(part.LastIndexOf('/') + 1)];
        List<Relationship> links = [];
        Visit($"{folder}_rels/{part[folder.Length..]}.rels", xml =>
        {
            if (xml.LocalName == "Relationship" && xml["Target"] is string target)
            {
                links.Add(new(xml["Id"], (xml["Type"] ?? "").Split('/')[^1], Resolve(folder, target)));
            }
        });
        return links;
    }

    /// <summary>Shows each element of a part, if the workbook has that part.</summary>
    public void Visit(string part, Action<XmlReader> visit)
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

    private static string Resolve(string folder, string target)
    {
        List<string> steps = [];
        foreach (string step in (target is ['/' or '\\', ..] ? target : folder + target).Split('/', '\\'))
        {
            if (step == ".." && steps.Count > 0)
            {
                steps.RemoveAt(steps.Count - 1);
            }
            else if (step is not ("" or "."))
            {
                steps.Add(step);
            }
        }

        return string.Join('/', steps);
    }
}
