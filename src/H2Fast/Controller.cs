using H2Fast.Control;
using H2Fast.Modelling;

namespace H2Fast;

/// <summary>
/// The law u = offset − Kx, clipped to the inputs' limits, that holds a plant at its <see cref="Plant.Goal"/>. It
/// copies the plant and the gain. Any threads may call <see cref="Step"/> at once, and while the goal is changed.
/// </summary>
public sealed class Controller
{
    private readonly PlantData _plant;
    private readonly SparseMatrix _gain;
    private volatile Law _law;

    /// <summary>Joins a gain that makes the loop stable to the plant's goal, or with none to the state 0.</summary>
    /// <exception cref="InvalidPlantException">K has the wrong shape, or no steady point keeps the limits.</exception>
    /// <exception cref="ArithmeticException">The loop has no single steady state.</exception>
    public Controller(Plant plant, MatrixSource gain)
        : this(plant, gain, known: null)
    {
    }

    /// <summary>The same, without finding a steady point that is known already.</summary>
    internal Controller(Plant plant, MatrixSource gain, Regulation? known)
    {
        ArgumentNullException.ThrowIfNull(plant);
        gain.Require("K", plant.InputCount, plant.StateCount);
        _plant = plant.Data.Clone();
        _gain = gain.ToSparse();
        _law = known is null ? Settle(plant.Goal ?? new()) : Law.Of(known, _gain);
    }

    /// <summary>
    /// A new target, load or limit needs no new gain: <c>Goal = Goal with { Target = … }</c>. That allocates, and if it
    /// throws, the law stays as it was.
    /// </summary>
    /// <exception cref="InvalidPlantException">It is refused, or no steady point keeps its limits.</exception>
    public Goal Goal
    {
        get => Regulation.Goal;
        set => _law = Settle(value ?? throw new ArgumentNullException(nameof(value)));
    }

    /// <summary>The steady point and the offset, with what holds of the limits.</summary>
    public Regulation Regulation => _law.Regulation;

    internal Names Names => _plant.Names;

    /// <summary>
    /// Writes the m inputs for the n states, and allocates nothing. A state that K ignores may be NaN.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// A length is wrong, or the law is not finite at that state. The inputs are then the steady ones.
    /// </exception>
    public void Step(ReadOnlySpan<double> state, Span<double> inputs)
    {
        if (state.Length != _gain.Columns || inputs.Length != _gain.Rows || state.Overlaps(inputs))
        {
            throw new ArgumentException($"A step takes {_gain.Columns} states, and gives {_gain.Rows} inputs apart.");
        }

        Law law = _law;
        law.Demand(state, inputs);
        foreach (double input in inputs)
        {
            if (!double.IsFinite(input))
            {
                law.Regulation.SteadyInput.ToArray().CopyTo(inputs);
                throw new ArgumentException("A state that the gain uses is not a finite number.");
            }
        }

        law.Clip(inputs);
    }

    /// <summary>Runs the nominal plant under this law, with its load and no disturbance.</summary>
    /// <param name="initialState">
    /// Null for the goal's. With none there either, it is the steady state after one disturbance of each state.
    /// </param>
    /// <param name="duration">Null to go on until the loop has come to rest.</param>
    /// <param name="intervals">How many lie between the rows: by default a discrete plant's steps, or else 500.</param>
    /// <exception cref="ArgumentException">An argument is out of range, or asks for too much work.</exception>
    /// <exception cref="ArithmeticException">The state overflows.</exception>
    public Simulation Simulate(
        IReadOnlyList<double>? initialState = null, double? duration = null, int? intervals = null)
    {
        Goal start = new Goal { InitialState = initialState }.Checked(_plant.States, _plant.Inputs);
        return new Runs(_plant, Regulation, start.InitialState).Simulate(_gain, duration, intervals);
    }

    private Law Settle(Goal goal) =>
        Law.Of(Regulator.Of(_plant, goal.Checked(_plant.States, _plant.Inputs), _gain), _gain);
}
