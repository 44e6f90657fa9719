using H2Fast.Modelling;

namespace H2Fast;

/// <summary>
/// One of the plants that a gain must serve, from <see cref="Plant.AddScenario"/>. The gain keeps the constraints in
/// each, and minimises the weighted mean of their costs. They share the plant's size, constraints and limits.
/// </summary>
public sealed class Scenario
{
    private readonly Plant _owner;
    private readonly int _index;

    internal Scenario(Plant owner, int index)
    {
        _owner = owner;
        _index = index;
        Plant = index == 0 ? owner : new(owner.Data.Others[index - 1]);
    }

    /// <summary>Used in messages and the report; or null.</summary>
    public string? Name
    {
        get => Owner.Names.Scenarios?[_index];
        set
        {
            string?[] names = [.. Owner.Names.Scenarios ?? [null]];
            names[_index] = value;
            Owner.Names = Owner.Names with { Scenarios = names };
        }
    }

    /// <summary>Its weight in the mean cost; 1 by default. With 0, the gain only has to be safe for it.</summary>
    public double Weight
    {
        get => Plant.Data.Weight;
        set
        {
            if (value is not (0 or (> 1e-100 and < 1e100)))
            {
                throw new InvalidPlantException("weight", "weight must be 0, or 1e-100 to 1e100.");
            }

            double before = Weight;
            Plant.Data.Weight = value;
            if (Owner.TotalWeight == 0)
            {
                Plant.Data.Weight = before;
                throw new InvalidPlantException("weight", "weight cannot be 0 in every scenario.");
            }

            Owns(Inherited.Nothing, Plant);
        }
    }

    /// <summary>It as a plant by itself, unless it is the first, which has the others too.</summary>
    internal Plant Plant { get; }

    private PlantData Owner => _index == 0 || Array.IndexOf(_owner.Data.Others, Plant.Data) >= 0
        ? _owner.Data
        : throw new InvalidOperationException("This scenario has been removed from its plant.");

    /// <inheritdoc cref="Plant.SetA"/>
    public Scenario SetA(MatrixSource a) => Owns(Inherited.A, Plant.SetA(a));

    /// <inheritdoc cref="Plant.SetB"/>
    public Scenario SetB(MatrixSource b) => Owns(Inherited.B, Plant.SetB(b));

    /// <inheritdoc cref="Plant.SetWeights(MatrixSource, MatrixSource)"/>
    public Scenario SetWeights(MatrixSource q, MatrixSource r) => Owns(Inherited.Weights, Plant.SetWeights(q, r));

    /// <inheritdoc cref="Plant.SetWeights(MatrixSource, MatrixSource, MatrixSource)"/>
    public Scenario SetWeights(MatrixSource q, MatrixSource r, MatrixSource n) =>
        Owns(Inherited.Weights, Plant.SetWeights(q, r, n));

    /// <inheritdoc cref="Plant.SetOutput"/>
    public Scenario SetOutput(MatrixSource c, MatrixSource d) => Owns(Inherited.Weights, Plant.SetOutput(c, d));

    /// <inheritdoc cref="Plant.SetDisturbance"/>
    public Scenario SetDisturbance(MatrixSource g) => Owns(Inherited.G, Plant.SetDisturbance(g));

    /// <inheritdoc cref="Plant.SetDescriptor"/>
    public Scenario SetDescriptor(MatrixSource e) => Owns(Inherited.E, Plant.SetDescriptor(e));

    /// <inheritdoc cref="Plant.SetUncertainty"/>
    public Scenario SetUncertainty(MatrixSource relativeError) =>
        Owns(Inherited.Uncertainty, Plant.SetUncertainty(relativeError));

    /// <summary>Notes that these parts of the plant that has just been set are its own.</summary>
    private Scenario Owns(Inherited parts, Plant set)
    {
        set.Data.Inherits &= ~parts;
        Owner.Touch(PlantParts.None);
        return this;
    }
}
