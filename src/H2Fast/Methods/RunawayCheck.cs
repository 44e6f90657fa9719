using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>
/// Finds a gain on its way to infinity. There the cost flattens out, so the gain passes any first-order test although
/// a larger one is better still.
/// </summary>
internal sealed class RunawayCheck(Workspace memory, Family family, IObjective objective, FeasibleSet set)
{
    // An entry is suspect when it acts faster than anything in the plant, and this many times faster than its own
    // compartment. In a stiff plant the fastest rate alone would hide it.
    private const double Suspect = 1e3;

    // A fall below this share of the cost could be rounding in a valley that is truly flat.
    private const double SmallestFall = 1e-14;

    // A violation below this share of the growth is rounding.
    private const double Rounding = 1e-12;

    private readonly Matrix _growth = memory.Like(objective.Gain), _grown = memory.Like(objective.Gain);

    /// <summary>Whether doubling the huge entries keeps the constraints and lowers the cost.</summary>
    public bool IsRunningAway()
    {
        SlackMap map = set.Map;
        double largest = family.LargestFeedback(objective.Gain) / map.Scale;
        double fastest = 0;
        for (int state = 0; largest > 1 && state < _growth.Rows; state++)
        {
            double feedback = family.LargestFeedback(objective.Gain.Block(state, 0, 1, _growth.Columns));
            fastest = Math.Max(fastest, feedback / RateOf(state));
        }

        if (!(fastest > Suspect))
        {
            return false;
        }

        for (int input = 0; input < _growth.Columns; input++)
        {
            Span<double> gains = objective.Gain.Column(input), growth = _growth.Column(input);
            for (int state = 0; state < gains.Length; state++)
            {
                bool isHuge = Math.Abs(gains[state]) * map.InputScales[input] > Math.Sqrt(fastest) * RateOf(state);
                growth[state] = isHuge ? gains[state] : 0;
            }
        }

        Entrywise.Combine(_grown, 1, objective.Gain, 1, _growth);
        set.MoveOntoFaces(_grown);
        Entrywise.Combine(_growth, 1, _grown, -1, objective.Gain);
        return set.Shortfall(_grown) <= Rounding * largest
            && objective.Try(_growth, 1) < -SmallestFall * objective.Cost;
    }

    private double RateOf(int state) => Math.Max(set.Map.ColumnScales[state, 0], set.Map.Scale / Suspect);
}
