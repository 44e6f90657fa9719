using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Control;

/// <summary>Joins a gain to a steady point, and says what then holds of the limits.</summary>
internal static class Regulator
{
    /// <param name="plant">The plant.</param>
    /// <param name="goal">In full.</param>
    /// <param name="gain">K, which makes the loop stable.</param>
    /// <exception cref="InvalidPlantException">The goal is refused, or no steady point keeps its limits.</exception>
    public static Regulation Of(PlantData plant, Goal goal, SparseMatrix gain)
    {
        SteadyPoint point = SteadyPoint.Find(plant, goal, gain);
        Dynamics dynamics = Dynamics.Of(plant);
        bool keepsPositive = plant.Constraints != ConstraintSet.None && !plant.HasAnySign;
        return new()
        {
            SteadyState = point.State.AsReadOnly(),
            SteadyInput = point.Input.AsReadOnly(),
            Offset = Law.OffsetOf(gain, point.State, point.Input).AsReadOnly(),
            SafeUpset = plant.DrainsByLeaks && KeepsConstraints(dynamics, gain, isClipped: false)
                ? SafeUpset(plant.Mass, goal, point, gain)
                : null,
            ClipSafe = keepsPositive ? KeepsConstraints(dynamics, gain, isClipped: true) : null,
            Warnings = point.Warnings,
            Goal = goal,
        };
    }

    /// <summary>That of a plant with no goal, whatever the gain.</summary>
    public static Regulation AtOrigin(PlantData plant) => new()
    {
        SteadyState = new double[plant.States],
        SteadyInput = new double[plant.Inputs],
        Offset = new double[plant.Inputs],
        Goal = new Goal().Checked(plant.States, plant.Inputs),
    };

    /// <summary>
    /// A compartmental loop never lets Σ wⱼ|eⱼ| grow. So no input meets a limit from any upset up to the goal's exactly
    /// if |Kᵢⱼ| ≤ roomᵢ·wⱼ/upset, where roomᵢ is from the steady input to its nearer limit.
    /// </summary>
    public static void BoundGain(PlantData plant, Goal goal, SteadyPoint point)
    {
        for (int input = 0, index = 0; input < plant.Inputs; input++)
        {
            double room = Room(point.Input, goal.MinInput!, goal.MaxInput!, input);
            for (int state = 0; state < plant.States; state++, index++)
            {
                double largest = room * plant.Mass[state] / goal.Upset!.Value;
                plant.Minimum[index] = Math.Max(plant.Minimum[index], -largest);
                plant.Maximum[index] = Math.Min(plant.Maximum[index], largest);
                if (plant.Minimum[index] > plant.Maximum[index] && !plant.IsExcluded[index])
                {
                    throw new InvalidPlantException(
                        "upset",
                        $"upset allows K, row {input + 1}, column {state + 1}, no more than {Names.Number(largest)} "
                        + "either way, which Kmin or Kmax rules out.");
                }
            }
        }
    }

    private static double Room(double[] values, IReadOnlyList<double> least, IReadOnlyList<double> most, int index) =>
        Math.Min(values[index] - least[index], most[index] - values[index]);

    private static double SafeUpset(double[] mass, Goal goal, SteadyPoint point, SparseMatrix gain)
    {
        IEnumerable<double> byStates = mass.Select(
            (weight, state) => weight * Room(point.State, goal.MinState!, goal.MaxState!, state));
        IEnumerable<double> byInputs = gain.Entries().Select(entry =>
            Room(point.Input, goal.MinInput!, goal.MaxInput!, entry.Row) * mass[entry.Column] / Math.Abs(entry.Value));
        return byStates.Concat(byInputs).Min();
    }

    /// <summary>
    /// Clipping scales each input's feedback by some share from 0 to 1. The worst for a constraint is that each input
    /// that harms it acts in full, and no other acts at all.
    /// </summary>
    private static bool KeepsConstraints(Dynamics plant, SparseMatrix gain, bool isClipped)
    {
        ColumnSlacks slacks = new(plant, uncertainty: default) { IsClipped = isClipped };
        double[] column = new double[plant.Inputs];
        for (int state = 0; state < plant.States; state++)
        {
            Array.Clear(column);
            gain.AddColumnTo(state, 1, column);
            if (slacks.Breach(state, column, GainAnalysis.FeasibilityTolerance * slacks.RateOf(state)) > 0)
            {
                return false;
            }
        }

        return true;
    }
}
