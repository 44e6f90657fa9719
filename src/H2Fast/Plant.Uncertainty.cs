using H2Fast.Modelling;
using H2Fast.Solving;

namespace H2Fast;

// What is not known of the plant.
public sealed partial class Plant
{
    // Their rows are counted by an int, and each takes as long as a plant.
    internal const int MostScenarios = 1000;

    /// <summary>The plants that one gain must serve. The first is this plant itself.</summary>
    public IReadOnlyList<Scenario> Scenarios =>
        [.. Enumerable.Range(0, Data.ScenarioCount).Select(index => new Scenario(this, index))];

    /// <summary>
    /// Makes the gain keep the constraints, and stay stable, for every A within a relative error of this one. The error
    /// is one number in [0, 1), or n×n of them, which allocates.
    /// </summary>
    /// <remarks>
    /// A flow may be off by that share of itself, and a diagonal entry by that share of what stays or of what leaves,
    /// whichever is less. Where mass is conserved, a column's leak is off by at most its diagonal's share, so a closed
    /// column stays closed. With E, the errors are those of E⁻¹A.
    /// </remarks>
    public Plant SetUncertainty(MatrixSource relativeError)
    {
        const string Key = "uncertainty";
        bool isCommon = (relativeError.Rows, relativeError.Columns) == (1, 1);
        if (!isCommon && (relativeError.Rows, relativeError.Columns) != (StateCount, StateCount))
        {
            string shape = $"{relativeError.Rows}×{relativeError.Columns}";
            throw new InvalidPlantException(
                Key, $"{Key} is {shape}, but must be one number or {StateCount}×{StateCount}, as A is.");
        }

        SparseMatrix? byEntry = isCommon ? null : relativeError.ToSparse();
        foreach (double error in byEntry is null ? [relativeError[0, 0]] : byEntry.Values)
        {
            if (error is not (>= 0 and < 1))
            {
                throw new InvalidPlantException(
                    Key, $"{Key} must be at least 0 and below 1, not {Names.Number(error)}. For 10%, write 0.1.");
            }
        }

        Data.Uncertainty = new(isCommon ? relativeError[0, 0] : 0, byEntry);
        Data.Touch(PlantParts.A);
        return this;
    }

    /// <summary>
    /// Adds another plant that the gain must serve, such as a season or a failed actuator. It is the same as this one,
    /// and follows its changes, in all that is not set on the scenario itself.
    /// </summary>
    /// <exception cref="NotSupportedException">This is a network of over 10,000 states.</exception>
    public Scenario AddScenario(string? name = null)
    {
        if (Data.ScenarioCount == MostScenarios)
        {
            throw new InvalidPlantException("scenarios", $"scenarios may list at most {MostScenarios} plants.");
        }

        PlantData dense = Data.Dense("A plant with scenarios");
        Footprint.Check(StateCount, InputCount, scenarios: Data.ScenarioCount + 1);
        Data = dense;
        Data.AddScenario(name);
        return new(this, Data.ScenarioCount - 1);
    }

    /// <summary>Removes every scenario but the plant itself.</summary>
    public Plant ClearScenarios()
    {
        Data.Others = [];
        Data.Weight = Data.Weight > 0 ? Data.Weight : 1;
        Data.Names = Data.Names with { Scenarios = Data.Names.Scenarios?[..1] };
        Data.Touch(PlantParts.None);
        return this;
    }
}
