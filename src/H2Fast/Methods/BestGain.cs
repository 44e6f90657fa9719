using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>The cheapest feasible gain of a solve so far, for when it ends early on a dearer one.</summary>
internal sealed class BestGain(IObjective objective, Matrix gain)
{
    private double _cost;

    public void Forget() => _cost = double.PositiveInfinity;

    /// <summary>Keeps the objective's gain, which must be feasible, if none so far was better.</summary>
    public void Offer()
    {
        if (objective.Cost < _cost)
        {
            _cost = objective.Cost;
            Entrywise.Copy(objective.Gain, gain);
        }
    }

    /// <summary>Moves the objective to the gain just tried, first keeping its own if that raises the cost.</summary>
    public void Accept(double change)
    {
        if (change > 0)
        {
            Offer();
        }

        objective.Accept();
    }

    /// <summary>Takes the objective back to the best gain, and says whether that was a move.</summary>
    public bool Restore(Accuracy accuracy) => _cost < objective.Cost && objective.Evaluate(gain, accuracy);
}
