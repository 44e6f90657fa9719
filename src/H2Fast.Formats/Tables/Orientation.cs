using System.Text.RegularExpressions;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Tables;

/// <summary>Finds where a table says that its rows are the sources. A plant's columns are.</summary>
internal static partial class Orientation
{
    private const string From = "from|sources?|src|origins?|donors?|senders?|sending|von|de|desde";
    private const string To =
        "to|into|targets?|dest|dst|destinations?|recipients?|receivers?|receiving|nach|vers|à|hacia";

    // What a caption may say beside "from" or "to". With other words it is a title, such as "Target model".
    private const string Nouns = @"(?:flow|transfer|compartment|state|node|pool|tank|zone|room|row|column)s?|\p{L}";

    /// <summary>The matrix with sources as columns, and its labels without "from" and "to".</summary>
    /// <param name="numbers">The table's matrix.</param>
    /// <param name="corner">The text above its row labels.</param>
    /// <param name="side">The caption to the left of its rows.</param>
    /// <param name="titles">The text in each row above it.</param>
    public static Numbers Apply(Numbers numbers, string corner, string side, IEnumerable<string[]> titles)
    {
        string[]? rowsFrom = Without(FromPrefix(), numbers.RowLabels);
        string[]? columnsTo = Without(ToPrefix(), numbers.ColumnLabels);
        bool areSources = rowsFrom is not null || columnsTo is not null
            || (CornerSays(corner) ?? (IsCaption(side) ? FromWord().IsMatch(side) : titles.Any(TitleSays)));
        numbers = numbers with
        {
            RowLabels = rowsFrom ?? Without(ToPrefix(), numbers.RowLabels) ?? numbers.RowLabels,
            ColumnLabels = columnsTo ?? Without(FromPrefix(), numbers.ColumnLabels) ?? numbers.ColumnLabels,
        };
        return numbers with { RowsAreSources = areSources };
    }

    /// <summary>Whether the text only says "from" or "to", as a caption along one side does.</summary>
    public static bool IsCaption(string text) =>
        FromWord().IsMatch(text) != ToWord().IsMatch(text) && !OtherWord().IsMatch(text);

    /// <summary>Whether a cell says which way the flows go, and so is no column's name.</summary>
    public static bool IsCorner(string text) => FromWord().IsMatch(text) && ToWord().IsMatch(text);

    /// <summary>The rows are named first, as in from\to, unless an arrow or the word "row" marks them.</summary>
    private static bool? CornerSays(string corner)
    {
        Match from = FromWord().Match(corner), to = ToWord().Match(corner);
        if (!(from.Success && to.Success))
        {
            // A lone word heads the row labels, but it has to be the whole cell.
            Match only = from.Success ? from : to;
            bool isAlone = only.Success && corner.Count(char.IsLetter) == only.Length;
            return isAlone ? from.Success != corner.Contains('→') : null;
        }

        if (RowMark().Match(corner) is not { Success: true } mark)
        {
            return from.Index < to.Index;
        }

        // Marks either all follow their words, or all come before them.
        int first = Math.Min(from.Index, to.Index), second = Math.Max(from.Index, to.Index);
        bool comeBefore =
            mark.Index < first || ColumnMark().Match(corner) is { Success: true, Index: var at } && at < first;
        bool marksFirst = mark.Index < (comeBefore ? first : second);
        return marksFirst == (from.Index == first);
    }

    /// <summary>A sentence; or a caption that spans the columns, perhaps after one above the row labels.</summary>
    private static bool TitleSays(string[] cells) => RowsAreSources().IsMatch(string.Join(' ', cells))
        || (cells.Length is 1 or 2 && IsCaption(cells[^1]) && ToWord().IsMatch(cells[^1]));

    private static string[]? Without(Regex prefix, string[]? labels) =>
        labels is not null && labels.All(prefix.IsMatch)
            ? Array.ConvertAll(labels, label => prefix.Replace(label, ""))
            : null;

    [GeneratedRegex($@"(?<!\p{{L}})(?:{From})(?!\p{{L}})", RegexOptions.IgnoreCase)]
    private static partial Regex FromWord();

    [GeneratedRegex($@"(?<!\p{{L}})(?:{To})(?!\p{{L}})", RegexOptions.IgnoreCase)]
    private static partial Regex ToWord();

    [GeneratedRegex($@"(?<!\p{{L}})(?!(?:{From}|{To}|{Nouns})(?!\p{{L}}))\p{{L}}", RegexOptions.IgnoreCase)]
    private static partial Regex OtherWord();

    [GeneratedRegex(@"[↓⬇▼]|\b(?:rows?|down)\b", RegexOptions.IgnoreCase)]
    private static partial Regex RowMark();

    [GeneratedRegex(@"[→➡▶]|\b(?:col(?:umn)?s?|across)\b", RegexOptions.IgnoreCase)]
    private static partial Regex ColumnMark();

    [GeneratedRegex(@"^from[\s_:]+(?=\S)", RegexOptions.IgnoreCase)]
    private static partial Regex FromPrefix();

    [GeneratedRegex(@"^(?:to|into)[\s_:]+(?=\S)", RegexOptions.IgnoreCase)]
    private static partial Regex ToPrefix();

    [GeneratedRegex(
        @"\bfrom\W{1,3}(?:the |each |a )?rows?\b"
        + $@"|\brows?\W{{1,4}}(?:are |is )?(?:the )?(?:{From})\b"
        + @"|^from ?[\\/] ?to$",
        RegexOptions.IgnoreCase)]
    private static partial Regex RowsAreSources();
}
