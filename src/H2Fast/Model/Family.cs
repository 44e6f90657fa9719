using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>
/// The plants that one gain must serve, as a solver holds them: the scenarios, of which there is usually one, and then
/// any slowest plants that have joined them. They share their size, rules and units. Gains are held transposed, n×m, so
/// that SIMD lanes run along K's columns.
/// </summary>
internal sealed class Family
{
    public const int SmallestLarge = 256;

    // Each scenario's slowest plant may have to join. Where mass is conserved, which one that is depends on the gain.
    private const int SpareJoins = 2;

    // A scenario with no weight still has this share of the objective, which keeps its loop from the edge of stability.
    private const double LeastShare = 1e-9;

    private readonly Workspace _memory;
    private readonly StateUnits _units;
    private readonly LoadedPlant[] _plants;
    private bool _isLoaded;
    private double _scenariosWeight, _totalWeight;

    public Family(Workspace memory, int states, int inputs, int scenarios = 1)
    {
        _memory = memory;
        _units = new(states);
        (States, Inputs) = (states, inputs);
        Count = ScenarioCount = scenarios;
        Rules = new(memory, states, inputs);
        _plants = new LoadedPlant[(2 * scenarios) + SpareJoins];
        for (int scenario = 0; scenario < scenarios; scenario++)
        {
            this[scenario].Scenario = scenario;
        }
    }

    public int States { get; }

    public int Inputs { get; }

    public int ScenarioCount { get; }

    /// <summary>The scenarios and the plants that have joined them.</summary>
    public int Count { get; private set; }

    /// <summary>The most that <see cref="Count"/> can be.</summary>
    public int Capacity => _plants.Length;

    public ReadOnlySpan<LoadedPlant> Scenarios => _plants.AsSpan(0, ScenarioCount);

    /// <summary>All that are in the objective.</summary>
    public ReadOnlySpan<LoadedPlant> Plants => _plants.AsSpan(0, Count);

    /// <summary>
    /// Whether one step or analysis takes long enough, tens of milliseconds, to be worth abandoning at a deadline.
    /// That takes an exception, so smaller plants go on to the end of the step, and never allocate.
    /// </summary>
    public bool IsLarge => States >= SmallestLarge;

    public bool IsContinuous { get; private set; }

    /// <summary>The edge of stability: for a pole's modulus, or in continuous time for its real part.</summary>
    public double Edge => IsContinuous ? 0 : 1;

    public Names Names { get; private set; }

    public Rules Rules { get; }

    public bool IsUncertain => Names.IsUncertain;

    /// <summary>Whether the optimum is the Riccati gain, which is best for every W.</summary>
    public bool IsRiccati => Rules.IsUnconstrained && Count == 1;

    /// <summary>The factor by which each state is held.</summary>
    public ReadOnlySpan<double> Scales => _units.Scales;

    public bool IsScaled => _units.AreChanged;

    /// <summary>Whether the last load changed the units, so that earlier gains no longer mean the same.</summary>
    public bool HasNewUnits { get; private set; }

    /// <summary>True only if each W is well away from singular.</summary>
    public bool DisturbsEverything
    {
        get
        {
            bool does = true;
            foreach (LoadedPlant plant in Plants)
            {
                does &= plant.DisturbsEverything;
            }

            return does;
        }
    }

    /// <summary>The mean of tr W.</summary>
    public double Disturbance
    {
        get
        {
            double mean = 0;
            for (int index = 0; index < Count; index++)
            {
                mean += ShareOf(index) * Diagonal.Sum(_plants[index].W);
            }

            return mean;
        }
    }

    /// <summary>How many times more a scenario counts in the reported cost than in the objective.</summary>
    public double ShareOfMeanOverObjective => _totalWeight / _scenariosWeight;

    public long ChangesBesidesA { get; private set; }

    /// <summary>One that has not joined yet is made, and holds nothing.</summary>
    public LoadedPlant this[int index] => _plants[index] ??= new(_memory, this, States, Inputs);

    /// <summary>A plant's share of the objective.</summary>
    public double ShareOf(int index) => Math.Max(_plants[index].Weight / _totalWeight, LeastShare);

    /// <summary>A scenario's share of the cost that is reported.</summary>
    public double ShareOfMean(int scenario) => _plants[scenario].Weight / _scenariosWeight;

    public Matrix NewGain(Workspace owner) => owner.Matrix(States, Inputs);

    public void Forget() => _isLoaded = false;

    /// <summary>Copies a plant with its scenarios, and says which parts now differ in any of them.</summary>
    /// <exception cref="NotSupportedException">It is uncertain, and its loop need not be positive.</exception>
    public PlantParts Load(PlantData plant)
    {
        bool isFresh = !_isLoaded || IsContinuous != plant.IsContinuous;
        _isLoaded = true;
        IsContinuous = plant.IsContinuous;
        Names = plant.Names with { IsUncertain = plant.IsUncertain };
        HasNewUnits = false;
        Dismiss();
        PlantParts changed = PlantParts.None;
        for (int scenario = 0; scenario < ScenarioCount; scenario++)
        {
            changed |= Load(_plants[scenario], scenario == 0 ? plant : plant.Others[scenario - 1], isFresh);
        }

        _totalWeight = _scenariosWeight = plant.TotalWeight;
        changed = isFresh || HasNewUnits ? PlantParts.All : changed;
        ChangesBesidesA += (changed & ~PlantParts.A) != 0 ? 1 : 0;
        return !IsUncertain || Rules.KeepsPositive
            ? changed
            : throw new NotSupportedException(
                $"uncertainty cannot be honoured with {(Rules.HasAnySign ? "anySign" : "constraints: none")}, since "
                + "only a loop with no negative flow is sure to stay stable. Give the extreme plants as scenarios.");
    }

    /// <summary>Adds to the objective, with weight 1, a scenario with a deviation, unless that is there.</summary>
    public void Join(LoadedPlant scenario, ErrorBox box)
    {
        LoadedPlant joining = this[Count];
        joining.Deviate(scenario, box);
        foreach (LoadedPlant plant in Plants)
        {
            if (plant.Scenario == joining.Scenario && plant.A.Flat.SequenceEqual(joining.A.Flat))
            {
                return;
            }
        }

        joining.Weight = 1;
        _totalWeight += joining.Weight;
        ChangesBesidesA++;
        Count++;
    }

    /// <summary>Leaves only the scenarios in the objective.</summary>
    public void Dismiss()
    {
        ChangesBesidesA += Count - ScenarioCount;
        Count = ScenarioCount;
        _totalWeight = _scenariosWeight;
    }

    /// <inheritdoc cref="LoadedPlant.Discount"/>
    public void Discount(double gamma, double effort)
    {
        foreach (LoadedPlant plant in Plants)
        {
            plant.Discount(gamma, effort);
        }

        ChangesBesidesA++;
    }

    /// <summary>Undoes whatever has been done to the plants since they were loaded.</summary>
    public void Restore()
    {
        foreach (LoadedPlant plant in Plants)
        {
            plant.Restore();
        }

        ChangesBesidesA++;
    }

    /// <summary>The plant as it was loaded, in standard form and the caller's units. This allocates.</summary>
    public PlantData Export()
    {
        PlantData[] scenarios = Array.ConvertAll(Scenarios.ToArray(), plant => plant.Export());
        Array.ForEach(scenarios, _units.Leave);
        scenarios[0].Names = Names;
        scenarios[0].Others = scenarios[1..];
        return scenarios[0];
    }

    /// <inheritdoc cref="LoadedPlant.LargestFeedback"/>
    public double LargestFeedback(in Matrix gain)
    {
        double largest = 0;
        foreach (LoadedPlant plant in Scenarios)
        {
            largest = double.MaxNative(largest, plant.LargestFeedback(gain));
        }

        return largest;
    }

    /// <summary>Converts a gain, or a change in one, from the caller's units to those that are held.</summary>
    public void EnterUnits(in Matrix gain)
    {
        for (int input = 0; IsScaled && input < Inputs; input++)
        {
            TensorPrimitives.Divide(gain.Column(input), Scales, gain.Column(input));
        }
    }

    /// <summary>Writes a gain as the caller sees it, m×n.</summary>
    public void WriteGain(in Matrix gain, MatrixTarget target) => Write(gain, target, isDerivative: false);

    /// <summary>Writes a derivative with respect to the gain as the caller sees it, m×n.</summary>
    public void WriteGradient(in Matrix gradient, MatrixTarget target) => Write(gradient, target, isDerivative: true);

    /// <summary>The first scenario chooses the units for them all.</summary>
    private PlantParts Load(LoadedPlant target, PlantData plant, bool isFresh)
    {
        PlantParts changed = target.Weight == plant.Weight ? PlantParts.None : PlantParts.Weights;
        target.Weight = plant.Weight;
        PlantParts stale = target.Follow(plant) | (isFresh || HasNewUnits ? PlantParts.All : PlantParts.None);
        if (stale == PlantParts.None)
        {
            return changed;
        }

        PlantData standard = target.Standardise();
        HasNewUnits |= target.Scenario == 0 && _units.Choose(standard, isFresh);
        return changed | target.Load(standard, stale, _units);
    }

    private void Write(in Matrix held, MatrixTarget target, bool isDerivative)
    {
        target.CopyFrom(held, transpose: true);
        for (int state = 0; IsScaled && state < States; state++)
        {
            for (int input = 0; input < Inputs; input++)
            {
                target[input, state] *= isDerivative ? 1 / Scales[state] : Scales[state];
            }
        }
    }
}
