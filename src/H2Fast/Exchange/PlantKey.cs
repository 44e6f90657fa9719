using H2Fast.Modelling;

namespace H2Fast.Exchange;

/// <summary>What a key's value is.</summary>
internal enum KeyForm
{
    Matrix,

    /// <summary>A matrix in which only zero or not matters.</summary>
    Mask,

    /// <summary>A matrix in which an entry may be absent.</summary>
    Bound,
    Number,
    Text,
    Names,

    /// <summary>A list of groups of keys.</summary>
    Scenarios,
}

/// <summary>What a matrix has one row, or one column, for.</summary>
internal enum Extent
{
    Any,
    One,
    States,
    Inputs,
}

/// <summary>A key of a plant, as files and every interface take it.</summary>
/// <param name="Name">As they all spell it.</param>
/// <param name="Form">What it holds.</param>
/// <param name="Description">For the schema and for help.</param>
/// <param name="Set">Applies it, with any keys that go with it. Those share one routine, which runs once.</param>
internal sealed record PlantKey(string Name, KeyForm Form, string Description, Action<Problem, GivenKeys> Set)
{
    public (Extent Rows, Extent Columns) Shape { get; init; }

    /// <summary>The words that it may be; null for any text.</summary>
    public string[]? Choices { get; init; }

    /// <summary>What the command line's flag for it takes; null if there is no flag.</summary>
    public string? FlagValues { get; init; }

    /// <summary>Whether it says how to use a plant, and so is not looked for in a file.</summary>
    public bool IsOnlyInCalls { get; init; }

    /// <summary>What a scenario stops taking from its plant when it gives this key; null if it may not.</summary>
    public Inherited? InScenario { get; init; }

    /// <summary>Whether it only describes a scenario, and so is looked for only in a file that has some.</summary>
    public bool IsOfScenario => InScenario == Inherited.Nothing;

    /// <summary>What an absent entry stands for.</summary>
    public double Absent => Name.EndsWith("min", StringComparison.Ordinal) ? double.NegativeInfinity
        : Name.EndsWith("max", StringComparison.Ordinal) ? double.PositiveInfinity
        : double.NaN;

    /// <summary>Which way a loose vector must lie to have this key's shape.</summary>
    public bool ListIsRow(Plant plant) =>
        LengthOf(Shape.Rows, plant) == 1 || (Shape.Rows == Extent.Any && LengthOf(Shape.Columns, plant) != 1);

    private static int LengthOf(Extent extent, Plant plant) =>
        extent == Extent.States ? plant.StateCount : extent == Extent.Inputs ? plant.InputCount : 0;
}

/// <summary>The keys of one call.</summary>
internal sealed class GivenKeys(Fields fields, Plant plant)
{
    public Field? this[string name] => fields.Named(name);

    public bool Has(string name) => this[name] is not null;

    public MatrixSource Matrix(string name) => this[name]!.Matrix(PlantKeys.Find(name)!.ListIsRow(plant));

    public MatrixSource MatrixOr(string name, MatrixSource otherwise) => Has(name) ? Matrix(name) : otherwise;
}
