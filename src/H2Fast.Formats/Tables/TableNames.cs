using H2Fast.Exchange;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Tables;

/// <summary>
/// Finds the key in what people call a sheet, a file or a block: "Matrix A", "A_matrix", "A =", "A (flows)".
/// </summary>
internal static class TableNames
{
    private const int Longest = 80;

    private static readonly string[] Keys = [.. PlantKeys.InFiles, "K"];

    private static readonly string[] Fillers =
    [
        "matrix", "mat", "sheet", "table", "the", "vector", "weight", "weights", "weighting", "cost", "system", "state",
        "input", "output", "gain", "matrice", "matriz", "matrizen",
    ];

    private static readonly string[] EdgeListNames = ["edges", "edgelist", "flows", "links", "arcs"];

    public static bool IsKey(string name) => Keys.Contains(name.Trim(), StringComparer.OrdinalIgnoreCase);

    /// <summary>
    /// Null unless the text is one key, with at most filler words, punctuation and a note in brackets.
    /// </summary>
    public static string? KeyOf(string text)
    {
        if (text.Length > Longest)
        {
            return null;
        }

        string[] parts = text.Split('(', 2);
        string[] words = WordsOf(parts[0]);
        words = words.Length == 0 && parts.Length == 2 ? WordsOf(parts[1]) : words;

        // A prime or a power makes it another matrix.
        return words is [string only] && !text.AsSpan().ContainsAny("'^ᵀ*/")
            ? Array.Find(Keys, key => key.Equals(only, StringComparison.OrdinalIgnoreCase))
            : null;
    }

    /// <summary>The key in a name such as A_winter; null for any other.</summary>
    public static string? ScenarioKeyOf(string name) =>
        name.Trim().Split('_', 2) is [string key, not ""] && ScenarioKeys.Names.Contains(key) ? key : null;

    /// <summary>Gives each table the key that its name stands for, unless another has that name exactly.</summary>
    public static List<Table> Resolve(List<Table> tables)
    {
        tables = tables.ConvertAll(table => Renamed(table, IsKey(table.Name) ? null : KeyOf(table.Name)));
        return tables.ConvertAll(table =>
            Renamed(table, EdgeListNames.Contains(string.Concat(WordsOf(table.Name)).ToLowerInvariant()) ? "A" : null));

        Table Renamed(Table table, string? key) =>
            key is null || tables.Exists(other => other.Is(key)) ? table : table with { Name = key };
    }

    private static string[] WordsOf(string text)
    {
        string spaced = string.Concat(text.Select(letter => char.IsLetterOrDigit(letter) ? letter : ' '))
            .Replace("matrix", " ", StringComparison.OrdinalIgnoreCase);
        return [.. spaced.Split(' ', StringSplitOptions.RemoveEmptyEntries).Where(
            word => !Fillers.Contains(word.ToLowerInvariant()))];
    }
}
