namespace H2Fast.Formats.Report;

/// <summary>For a plant too large to read off a map: where each input acts, and what it responds to most.</summary>
internal static class InputTable
{
    private const int InputsShown = 16, EntriesShown = 3, LongestLabel = 24;

    public static string Of(Plant plant, double[,] gain)
    {
        int n = plant.StateCount;
        IEnumerable<string> rows = Enumerable.Range(0, plant.InputCount).Take(InputsShown).Select(input =>
            $"<td>{Html.Text(Wording.Label(plant.InputNames, "u", input))}</td>"
            + $"<td>{Largest(plant, state => plant.Data.B[state + (input * n)])}</td>"
            + $"<td>{Largest(plant, state => gain[input, state])}</td>");
        return Html.Figure(
            "Where the inputs act, and their largest gains",
            Html.Table(["<th></th><th>Acts on (B)</th><th>Responds to (K, for u = −Kx)</th>", .. rows]),
            (plant.InputCount > InputsShown ? $"The first {InputsShown} of {plant.InputCount} inputs. " : "")
            + "-o saves the whole gain.");
    }

    private static string Largest(Plant plant, Func<int, double> entry)
    {
        IEnumerable<int> all = Enumerable.Range(0, plant.StateCount);
        double least = MatrixFigures.Residue * all.Max(state => Math.Abs(entry(state)));
        int[] states = [.. all.Where(state => Math.Abs(entry(state)) > least)];
        IEnumerable<string> shown = states.OrderByDescending(state => Math.Abs(entry(state))).Take(EntriesShown)
            .Select(state =>
                $"{Wording.Label(plant.StateNames, "x", state, LongestLabel)}: {Wording.Number(entry(state))}");
        string rest = states.Length > EntriesShown ? $", and {states.Length - EntriesShown} more" : "";
        return Html.Text(states.Length == 0 ? "nothing" : string.Join(", ", shown) + rest);
    }
}
