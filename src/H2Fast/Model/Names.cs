using System.Globalization;

namespace H2Fast.Modelling;

/// <summary>Compartments, inputs and constraints in the user's terms: numbered from 1, with any names.</summary>
internal readonly record struct Names(IReadOnlyList<string>? States, IReadOnlyList<string>? Inputs)
{
    private const int MostListed = 12;

    public static string Number(double value) =>
        value.ToString("G3", CultureInfo.InvariantCulture).Replace("E", "e", StringComparison.Ordinal);

    /// <summary>"compartment 3", or "compartments 3 (liver) and 4 (bone)".</summary>
    public string Compartments(IReadOnlyList<int> indices)
    {
        IReadOnlyList<string>? names = States;
        List<string> items = [.. indices.Take(MostListed).Select(index => Label(names, index))];
        if (indices.Count > MostListed)
        {
            items.Add($"{indices.Count - MostListed} more");
        }

        return items.Count == 1
            ? $"compartment {items[0]}"
            : $"compartments {string.Join(", ", items[..^1])} and {items[^1]}";
    }

    public string Constraint(ConstraintKind kind, int row, int column) => kind switch
    {
        ConstraintKind.Flow when row == column =>
            $"the share that stays in compartment {Label(States, column)} cannot be negative",
        ConstraintKind.Flow =>
            $"the flow from compartment {Label(States, column)} to {Label(States, row)} cannot be negative",
        ConstraintKind.Mass => $"compartment {Label(States, column)} cannot create mass",
        ConstraintKind.LowerBound => $"{Entry(row, column)} cannot be below Kmin",
        ConstraintKind.UpperBound => $"{Entry(row, column)} cannot be above Kmax",
        _ => $"{Entry(row, column)} is fixed by the pattern or equal bounds",
    };

    private static string Label(IReadOnlyList<string>? names, int index) =>
        names is null ? $"{index + 1}" : $"{index + 1} ({names[index]})";

    private string Entry(int input, int state) =>
        $"the gain from compartment {Label(States, state)} to input {Label(Inputs, input)}";
}
