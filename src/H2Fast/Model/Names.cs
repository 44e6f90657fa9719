using System.Globalization;

namespace H2Fast.Modelling;

/// <summary>Compartments, inputs and constraints in the user's terms: numbered from 1, with any names.</summary>
internal readonly record struct Names(IReadOnlyList<string>? States, IReadOnlyList<string>? Inputs)
{
    private const int MostListed = 12;

    /// <summary>For part of a network: the network's number for each of its compartments.</summary>
    public int[]? Members { get; init; }

    /// <summary>One for each scenario, or null for one that has none; itself null where there is one plant.</summary>
    public string?[]? Scenarios { get; init; }

    /// <summary>Whether the loop's constraints must hold for every plant within an uncertainty.</summary>
    public bool IsUncertain { get; init; }

    /// <summary>Programs look for the word "mass" in it.</summary>
    public const string MassRule = "cannot create mass";

    /// <summary>The same names, for numbers in the whole network.</summary>
    public Names Whole => this with { Members = null };

    public static string Number(double value, int digits = 3) =>
        value.ToString($"G{digits}", CultureInfo.InvariantCulture).Replace("E", "e", StringComparison.Ordinal);

    /// <summary>"compartment 3", or "compartments 3 (liver) and 4 (bone)".</summary>
    public string Compartments(IReadOnlyList<int> indices)
    {
        List<string> items = [.. indices.Take(MostListed).Select(State)];
        if (indices.Count > MostListed)
        {
            items.Add($"{indices.Count - MostListed} more");
        }

        return $"{(items.Count == 1 ? "compartment" : "compartments")} {Words.List([.. items], "and")}";
    }

    /// <summary>A compartment's number in the whole network, from 0.</summary>
    public int InWhole(int state) => Members is not null && state < Members.Length ? Members[state] : state;

    /// <summary>"scenario 2 (winter)". The plant itself is the first.</summary>
    public string Scenario(int index) =>
        Scenarios?[index] is string name ? $"scenario {index + 1} ({name})" : $"scenario {index + 1}";

    /// <summary>" in scenario 2 (winter)", or nothing where there is one plant.</summary>
    public string In(int scenario) => Scenarios?.Length > 1 ? $" in {Scenario(scenario)}" : "";

    /// <summary>"input 1 (heater)".</summary>
    public string Input(int index) => $"input {Label(Inputs, index)}";

    /// <summary>An entry of A.</summary>
    public string Flow(int row, int column) => row == column
        ? $"the diagonal entry of compartment {State(column)}"
        : $"the flow from compartment {State(column)} to {State(row)}";

    /// <summary>A constraint, with the plants for which it must hold.</summary>
    public string Constraint(ConstraintKind kind, int row, int column, int scenario) =>
        kind is ConstraintKind.Flow or ConstraintKind.Mass
            ? Constraint(kind, row, column) + In(scenario) + (IsUncertain ? ", anywhere within the uncertainty" : "")
            : Constraint(kind, row, column);

    private string Constraint(ConstraintKind kind, int row, int column) => kind switch
    {
        ConstraintKind.Flow when row == column =>
            $"the share that A − BK keeps in compartment {State(column)} cannot be negative",
        ConstraintKind.Flow =>
            $"A − BK's flow from compartment {State(column)} to {State(row)} cannot be negative",
        ConstraintKind.Mass => $"compartment {State(column)} {MassRule}",
        ConstraintKind.LowerBound => $"{Entry(row, column)} cannot be below Kmin",
        ConstraintKind.UpperBound => $"{Entry(row, column)} cannot be above Kmax",
        _ => $"{Entry(row, column)} is fixed by the pattern or equal bounds",
    };

    private static string Label(IReadOnlyList<string>? names, int index) =>
        names is null ? $"{index + 1}" : $"{index + 1} ({names[index]})";

    private string State(int state) => Label(States, InWhole(state));

    private string Entry(int input, int state) =>
        $"the gain from compartment {State(state)} to {Input(input)}";
}
