using System.Collections.ObjectModel;

namespace H2Fast;

/// <summary>
/// Where a plant is to be held, against what load, and within what limits. Each list has one entry for each state or
/// input, or one for them all. Null leaves it out.
/// </summary>
public sealed record Goal
{
    /// <summary>A constant inflow: x⁺ = Ax + Bu + load.</summary>
    public IReadOnlyList<double>? Load { get; init; }

    /// <summary>The set-points. NaN leaves a state free.</summary>
    public IReadOnlyList<double>? Target { get; init; }

    /// <summary>The inputs are clipped to this, and their steady values keep it.</summary>
    public IReadOnlyList<double>? MinInput { get; init; }

    /// <inheritdoc cref="MinInput"/>
    public IReadOnlyList<double>? MaxInput { get; init; }

    /// <summary>The steady state keeps this.</summary>
    public IReadOnlyList<double>? MinState { get; init; }

    /// <inheritdoc cref="MinState"/>
    public IReadOnlyList<double>? MaxState { get; init; }

    /// <summary>Where a simulation and the report's response start.</summary>
    public IReadOnlyList<double>? InitialState { get; init; }

    /// <summary>
    /// The gain must meet no limit of an input from any deviation e with Σ wⱼ|eⱼ| up to this, where w is the mass.
    /// </summary>
    public double? Upset { get; init; }

    /// <summary>For one in full: whether any input has a limit.</summary>
    internal bool ClipsInputs => MinInput!.Concat(MaxInput!).Any(double.IsFinite);

    /// <summary>For one in full: the states that have a target.</summary>
    internal int[] Targeted => [.. Enumerable.Range(0, Target!.Count).Where(state => !double.IsNaN(Target[state]))];

    /// <summary>A copy in which the load, the target and the limits are all given in full.</summary>
    /// <exception cref="InvalidPlantException">A list has the wrong length, or a value that it cannot have.</exception>
    internal Goal Checked(int states, int inputs)
    {
        Goal full = new()
        {
            Load = Expand("load", Load, states, absent: 0),
            Target = Expand("target", Target, states, absent: double.NaN),
            MinInput = Expand("umin", MinInput, inputs, absent: double.NegativeInfinity),
            MaxInput = Expand("umax", MaxInput, inputs, absent: double.PositiveInfinity),
            MinState = Expand("xmin", MinState, states, absent: double.NegativeInfinity),
            MaxState = Expand("xmax", MaxState, states, absent: double.PositiveInfinity),
            InitialState = InitialState is null ? null : Expand("x0", InitialState, states, absent: 0),
            Upset = Upset is null or (> 0 and < double.PositiveInfinity)
                ? Upset
                : throw new InvalidPlantException("upset", "upset must be a positive, finite number."),
        };
        CheckOrder("u", full.MinInput, full.MaxInput);
        CheckOrder("x", full.MinState, full.MaxState);
        return full;
    }

    /// <summary>Besides a finite number, an entry may be only what stands for its absence.</summary>
    private static ReadOnlyCollection<double> Expand(
        string key, IReadOnlyList<double>? given, int count, double absent)
    {
        if (given is not null && given.Count != 1 && given.Count != count)
        {
            throw new InvalidPlantException(key, $"{key} has {given.Count} entries, but must have {count}, or one.");
        }

        double[] values = new double[count];
        for (int index = 0; index < count; index++)
        {
            values[index] = given?[Math.Min(index, given.Count - 1)] ?? absent;
            if (!double.IsFinite(values[index]) && !values[index].Equals(absent))
            {
                throw new InvalidPlantException(key, $"{key}, entry {index + 1}, is not a finite number.");
            }
        }

        return values.AsReadOnly();
    }

    private static void CheckOrder(string symbol, IReadOnlyList<double> least, IReadOnlyList<double> most)
    {
        for (int index = 0; index < least.Count; index++)
        {
            if (least[index] > most[index])
            {
                throw new InvalidPlantException(
                    $"{symbol}min", $"{symbol}min, entry {index + 1}, is above {symbol}max.");
            }
        }
    }
}
