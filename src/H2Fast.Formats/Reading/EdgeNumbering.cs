using H2Fast.Formats.Tables;

namespace H2Fast.Formats.Reading;

/// <summary>Decides which row or column each name or number in an edge list stands for.</summary>
internal sealed class EdgeNumbering
{
    private readonly Dictionary<string, int> _places = new(StringComparer.Ordinal);
    private int _first = 1;

    /// <param name="list">The edge list.</param>
    /// <param name="ends">The ends to be numbered, none of them empty, with their lines.</param>
    /// <param name="names">The order that the file gives elsewhere, if it does.</param>
    /// <param name="count">How many there are, if another matrix shows that.</param>
    /// <param name="warnings">Receives what was assumed.</param>
    public EdgeNumbering(
        EdgeList list, List<(int Line, Cell End)> ends, IReadOnlyList<string>? names, int? count, List<string> warnings)
    {
        count = names?.Count ?? count;
        if (names is not null && TakeNames(names) && ends.TrueForAll(end => _places.ContainsKey(end.End.Label)))
        {
            return;
        }

        bool areNumbers = ends.Count > 0 && ends.TrueForAll(end => IsIndex(end.End));
        if (areNumbers && TakeNumbers(list, [.. ends.Select(end => (int)end.End.Number)], count, warnings))
        {
            return;
        }

        if (names is not null)
        {
            (int line, Cell stray) = ends.Find(end => !_places.ContainsKey(end.End.Label));
            throw list.Fault(
                line,
                $"{ContentException.Quote(stray.Label)} is not one of the plant's {names.Count} names, each of which "
                + "must be given once. For a leak, leave the destination empty");
        }

        IEnumerable<Cell> cells = ends.Select(end => end.End);
        bool areCodes = cells.All(cell => cell.IsNumber);
        TakeNames([.. (areCodes ? cells.OrderBy(cell => cell.Number) : cells).Select(cell => cell.Label).Distinct()]);
        Assumption = areCodes ? "in rising order of their numbers" : "in the order in which they first appear";
    }

    public int Count { get; private set; }

    /// <summary>Null where the ends are only positions.</summary>
    public string[]? Names { get; private set; }

    /// <summary>The order that was chosen, if nothing in the file gave one.</summary>
    public string? Assumption { get; }

    /// <summary>Negative for the outside.</summary>
    public int this[Cell end] => end.IsEmpty ? -1 : Names is null ? (int)end.Number - _first : _places[end.Label];

    private static bool IsIndex(Cell cell) =>
        cell.IsNumber && double.IsInteger(cell.Number) && cell.Number is >= 0 and <= Limits.Dimension;

    private bool TakeNames(IReadOnlyList<string> names)
    {
        Names = [.. names];
        Count = names.Count;
        _places.Clear();
        return names.Index().Count(name => _places.TryAdd(name.Item, name.Index)) == names.Count;
    }

    /// <summary>They count from 1, unless there is a 0. That may also be the outside, as in a tracer model.</summary>
    private bool TakeNumbers(EdgeList list, int[] numbers, int? count, List<string> warnings)
    {
        int largest = numbers.Max();
        bool hasZero = numbers.Contains(0);
        bool zeroSends = list.Edges.Exists(edge => edge.From is { IsNumber: true, Number: 0 });
        _first = hasZero && (zeroSends || largest != count) ? 0 : 1;
        int needed = largest + 1 - _first;
        if (needed > count || (count is null && needed > 2 * numbers.Length))
        {
            return false;
        }

        if (hasZero && !zeroSends)
        {
            warnings.Add(
                $"In {list.Subject}, 0 is taken to be {(_first == 0 ? "the first compartment" : "the outside")}.");
        }

        Count = count ?? needed;
        Names = null;
        return true;
    }
}
