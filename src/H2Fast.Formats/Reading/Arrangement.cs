using System.Text.RegularExpressions;

namespace H2Fast.Formats.Reading;

/// <summary>Puts labelled rows and columns in the plant's order.</summary>
internal static partial class Arrangement
{
    private const int Absent = -1;

    // Each label is compared with every name, and nobody words more than this many by hand.
    private const int MostReworded = 1000;

    /// <summary>Labels that cannot be matched with the plant's names change nothing, and get a warning.</summary>
    /// <param name="numbers">A matrix.</param>
    /// <param name="name">Its key.</param>
    /// <param name="rowNames">What its rows stand for, if they have names.</param>
    /// <param name="columnNames">The same for its columns.</param>
    /// <param name="warnings">Receives what was assumed.</param>
    /// <param name="mayOmit">Whether names may be left out, and are then zeros.</param>
    public static Numbers Arranged(
        this Numbers numbers,
        string name,
        IReadOnlyList<string>? rowNames,
        IReadOnlyList<string>? columnNames,
        List<string> warnings,
        bool mayOmit = false)
    {
        int[]? rows = Match(name, "row", numbers.RowLabels, rowNames, mayOmit, warnings);
        int[]? columns = Match(name, "column", numbers.ColumnLabels, columnNames, mayOmit, warnings);
        if (rows?.Contains(Absent) == true || columns?.Contains(Absent) == true)
        {
            warnings.Add($"{name} is blank for some of the plant's names, and is read as 0 there.");
        }

        return numbers.Reordered(rows, columns) with
        {
            RowLabels = rows is null ? numbers.RowLabels : [.. rowNames!],
            ColumnLabels = columns is null ? numbers.ColumnLabels : [.. columnNames!],
        };
    }

    /// <summary>
    /// Takes each row and column from the place given, or zeros for a negative one. Null keeps the order.
    /// </summary>
    public static Numbers Reordered(this Numbers numbers, int[]? rows, int[]? columns)
    {
        if (rows is null && columns is null)
        {
            return numbers;
        }

        (int height, int width) = (rows?.Length ?? numbers.Rows, columns?.Length ?? numbers.Columns);
        Limits.CheckShape("A labelled matrix", height, width);
        double[] values = new double[height * width];
        for (int index = 0; index < values.Length; index++)
        {
            (int row, int column) =
                (rows?[index / width] ?? (index / width), columns?[index % width] ?? (index % width));
            values[index] = row < 0 || column < 0 ? 0 : numbers[row, column];
        }

        return numbers with
        {
            Values = values,
            Rows = height,
            Columns = width,
            Layout = MatrixLayout.RowMajor,
            Sparse = null,
        };
    }

    /// <summary>Where each name is among the labels; null if that is where it is already, or cannot be told.</summary>
    private static int[]? Match(
        string key, string side, string[]? labels, IReadOnlyList<string>? names, bool mayOmit, List<string> warnings)
    {
        if (labels is null || names is null || labels.SequenceEqual(names)
            || (labels.Length != names.Count && !mayOmit))
        {
            return null;
        }

        int[] order = PlacesOf(names, labels);
        int unknown = Enumerable.Range(0, labels.Length).Except(order).FirstOrDefault(Absent);
        if (unknown == Absent)
        {
            return order;
        }

        if (names.Count == 1)
        {
            return null;
        }

        string label = ContentException.Quote(labels[unknown]);
        if (Reworded(labels, names) is string[] meant && PlacesOf(names, meant) is var places
            && places.Count(place => place != Absent) == labels.Length)
        {
            warnings.Add($"The {side} labels of {key} are matched with the plant's names by their words, as {label} "
                + $"with {ContentException.Quote(meant[unknown])}.");
            return places;
        }

        if (labels.Length != names.Count)
        {
            return null;
        }

        // Some labels are names and some are not, so one is misspelt. Out of order, they cannot go by position.
        int stray = Enumerable.Range(0, order.Length).FirstOrDefault(
            index => order[index] != Absent && order[index] != index, Absent);
        if (stray != Absent)
        {
            throw new ContentException(
                $"{key}, {side} {stray + 1}, is labelled {ContentException.Quote(labels[stray])}, where the plant has "
                + $"{ContentException.Quote(names[stray])}. To be in another order, its labels must be the plant's "
                + "names, each once.");
        }

        warnings.Add($"The {side} labels of {key} are not the plant's names, so its {side}s are taken by position: "
            + $"{label} as {ContentException.Quote(names[unknown])}. To have them matched, use the same names.");
        return null;
    }

    private static int[] PlacesOf(IReadOnlyList<string> names, string[] labels)
    {
        bool needsCase = names.Distinct(StringComparer.OrdinalIgnoreCase).Count() < names.Count;
        Dictionary<string, int> places = new(needsCase ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase);
        foreach ((int index, string label) in labels.Index())
        {
            places.TryAdd(label, index);
        }

        return [.. names.Select(name => places.Remove(name, out int place) ? place : Absent)];
    }

    /// <summary>
    /// The name that each label stands for: the only one with the same words, or else with more or fewer, as "upper
    /// tank" has for "upper". Null unless every label has one.
    /// </summary>
    private static string[]? Reworded(string[] labels, IReadOnlyList<string> names)
    {
        if (Math.Max(labels.Length, names.Count) > MostReworded)
        {
            return null;
        }

        (string Name, HashSet<string> Words)[] known = [.. names.Select(name => (name, WordsOf(name)))];
        List<string> meant = [];
        foreach (HashSet<string> words in labels.Select(WordsOf))
        {
            var matches = Array.FindAll(known, name => words.SetEquals(name.Words));
            matches = matches.Length > 0 ? matches : Array.FindAll(known, name => Nests(words, name.Words));
            if (matches.Length != 1)
            {
                return null;
            }

            meant.Add(matches[0].Name);
        }

        return [.. meant];
    }

    private static bool Nests(HashSet<string> first, HashSet<string> second) =>
        first.Overlaps(second) && (first.IsSubsetOf(second) || second.IsSubsetOf(first));

    private static HashSet<string> WordsOf(string text) =>
        new(Word().Matches(text).Select(word => word.Value), StringComparer.OrdinalIgnoreCase);

    // "upperTank", "Upper_tank" and "tank2" have two each.
    [GeneratedRegex(@"\p{N}+|\p{Lu}+(?!\p{Ll})|\p{L}[\p{Ll}\p{Lo}\p{M}]*")]
    private static partial Regex Word();
}
