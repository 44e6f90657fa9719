namespace H2Fast.Modelling;

/// <summary>What a scenario may take from its plant, besides the rules, which it always does.</summary>
[Flags]
internal enum Inherited
{
    Nothing = 0,
    A = 1,
    B = 2,
    Q = 4,
    R = 8,
    G = 16,
    E = 32,
    Uncertainty = 64,
    Weights = Q | R,
    Everything = A | B | Weights | G | E | Uncertainty,
}

// A plant with scenarios is the first of them. Each other is a whole plant, which follows it in what it inherits.
internal sealed partial class PlantData
{
    /// <summary>The scenarios after this one. The list is replaced, never changed. A sparse plant has none.</summary>
    public PlantData[] Others { get; set; } = [];

    /// <summary>This scenario's weight in the mean cost.</summary>
    public double Weight { get; set; } = 1;

    public Inherited Inherits { get; set; }

    public int ScenarioCount => Others.Length + 1;

    /// <summary>This and the others. It allocates.</summary>
    public PlantData[] Scenarios => [this, .. Others];

    /// <summary>Whether any scenario has errors.</summary>
    public bool IsUncertain
    {
        get
        {
            bool isUncertain = Uncertainty.IsAny;
            foreach (PlantData other in Others)
            {
                isUncertain |= other.Uncertainty.IsAny;
            }

            return isUncertain;
        }
    }

    /// <summary>The part of the mean cost that no gain changes.</summary>
    public double MeanFixedCost
    {
        get
        {
            double sum = Weight * FixedCost;
            foreach (PlantData other in Others)
            {
                sum += other.Weight * other.FixedCost;
            }

            return sum / TotalWeight;
        }
    }

    public double TotalWeight
    {
        get
        {
            double sum = Weight;
            foreach (PlantData other in Others)
            {
                sum += other.Weight;
            }

            return sum;
        }
    }

    /// <summary>Adds a scenario that is the same as this dense plant.</summary>
    public PlantData AddScenario(string? name)
    {
        PlantData added = Clone();
        added.Inherits = Inherited.Everything;
        added.Weight = 1;
        Names = Names with { Scenarios = [.. Names.Scenarios ?? [null], name] };
        Others = [.. Others, added];
        Touch(PlantParts.None);
        return added;
    }

    /// <summary>A copy whose errors are this multiple of the plant's.</summary>
    public PlantData WithErrorsTimes(double factor)
    {
        PlantData copy = Copy();
        Array.ForEach(copy.Scenarios, scenario => scenario.Uncertainty = scenario.Uncertainty.Times(factor));
        return copy;
    }

    /// <summary>Brings these parts of each scenario up to date, as far as it inherits them.</summary>
    public void ShareWithScenarios(PlantParts parts)
    {
        foreach (PlantData other in Others)
        {
            for (PlantParts part = PlantParts.A; part <= PlantParts.Limits; part = (PlantParts)((int)part << 1))
            {
                if ((parts & part) != 0 && Share(part, other))
                {
                    other.Touch(part);
                }
            }
        }
    }

    private bool Takes(Inherited parts) => (Inherits & parts) == parts;

    private bool Share(PlantParts part, PlantData other)
    {
        switch (part)
        {
            case PlantParts.A:
                Share(Inherited.A, A, other.A, other);
                other.Uncertainty = other.Takes(Inherited.Uncertainty) ? Uncertainty : other.Uncertainty;
                if (other.Takes(Inherited.E))
                {
                    CopyDescriptorTo(other);
                }

                return true;
            case PlantParts.B:
                return Share(Inherited.B, B, other.B, other);
            case PlantParts.Weights:
                if (other.Takes(Inherited.G))
                {
                    CopyGTo(other);
                }

                return Share(Inherited.Q, Q, other.Q, other) | Share(Inherited.R, R, other.R, other)
                    | Share(Inherited.Weights, N, other.N, other) | Share(Inherited.G, W, other.W, other);
            default:
                CopyRulesTo(other);
                CopyRoundingTo(other);
                return true;
        }
    }

    private static bool Share(Inherited parts, double[] source, double[] target, PlantData other)
    {
        source.AsSpan(0, other.Takes(parts) ? source.Length : 0).CopyTo(target);
        return other.Takes(parts);
    }
}
