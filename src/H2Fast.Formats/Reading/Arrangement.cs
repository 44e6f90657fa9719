namespace H2Fast.Formats.Reading;

/// <summary>Puts labelled rows and columns in the plant's order.</summary>
internal static class Arrangement
{
    private const int Absent = -1;

    /// <summary>Labels that are none of the plant's names are only captions, and change nothing.</summary>
    /// <param name="numbers">A matrix.</param>
    /// <param name="name">Its key.</param>
    /// <param name="rowNames">What its rows stand for, if they have names.</param>
    /// <param name="columnNames">The same for its columns.</param>
    /// <param name="warnings">If given, names may be left out, and are then zeros, of which it is told.</param>
    public static Numbers Arranged(
        this Numbers numbers,
        string name,
        IReadOnlyList<string>? rowNames,
        IReadOnlyList<string>? columnNames,
        List<string>? warnings = null)
    {
        int[]? rows = Match($"{name}, row", numbers.RowLabels, rowNames, warnings is not null);
        int[]? columns = Match($"{name}, column", numbers.ColumnLabels, columnNames, warnings is not null);
        if (rows?.Contains(Absent) == true || columns?.Contains(Absent) == true)
        {
            warnings!.Add($"{name} is blank for some of the plant's names, and is read as 0 there.");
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
    private static int[]? Match(string place, string[]? labels, IReadOnlyList<string>? names, bool mayOmit)
    {
        if (labels is null || names is null || labels.SequenceEqual(names))
        {
            return null;
        }

        bool needsCase = names.Distinct(StringComparer.OrdinalIgnoreCase).Count() < names.Count;
        Dictionary<string, int> places = new(needsCase ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase);
        bool areDistinct = labels.Index().Count(label => places.TryAdd(label.Item, label.Index)) == labels.Length;
        int[] order = [.. names.Select(name => places.GetValueOrDefault(name, Absent))];
        bool usesEach =
            areDistinct && order.Where(at => at != Absent).Order().SequenceEqual(Enumerable.Range(0, labels.Length));
        if (usesEach && (mayOmit || labels.Length == names.Count))
        {
            return order;
        }

        // Some labels are names and some are not, so one is misspelt. That matters only if they are out of order.
        int stray = Enumerable.Range(0, order.Length).FirstOrDefault(
            index => order[index] != Absent && order[index] != index, Absent);
        return stray == Absent || labels.Length != names.Count
            ? null
            : throw new ContentException(
                $"{place} {stray + 1}, is labelled {ContentException.Quote(labels[stray])}, where the plant has "
                + $"{ContentException.Quote(names[stray])}. To be in another order, its labels must be the plant's "
                + "names, each once.");
    }
}
