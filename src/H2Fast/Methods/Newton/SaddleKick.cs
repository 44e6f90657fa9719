using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>Moves the gain off a saddle, along a direction that curves downwards.</summary>
internal sealed class SaddleKick(
    Workspace memory, IObjective objective, FeasibleSet set, LogBarrier barrier, Optimality optimality, BestGain best)
{
    // How far the gain is first drawn inside, relative to the size of its faces. Slacks and multipliers that are both
    // near zero would otherwise block the direction.
    private const double Margin = 1e-3;

    // The kick's length in units of √J: large beside the margin, yet small beside the distance between minima.
    private const double Length = 1e-2;

    // The share of the way to the boundary that it may go.
    private const double Keep = 0.9;

    // The blocks barely see a gain on undisturbed states, and the centre may be very dear. So the whole move shrinks
    // until it is stable, and raises the cost by no more than this share.
    private const double Shrink = 0.1, LargestRise = 0.1;
    private const int MostShrinks = 16;

    private readonly Matrix _gain = memory.Like(objective.Gain);

    /// <summary>The barrier parameter that suits the margin.</summary>
    public double Mu => Margin * Margin * optimality.Scale / barrier.Count;

    /// <summary>The trust region to go on with.</summary>
    public double Radius => Math.Sqrt(Margin * optimality.Scale);

    /// <summary>Evaluates the new gain, and returns the share of the kick that fitted.</summary>
    /// <param name="downward">The direction, of unit length. It is overwritten.</param>
    public double Take(in Matrix downward)
    {
        best.Offer();
        Entrywise.Copy(objective.Gain, _gain);
        set.MoveInside(_gain, Margin);
        barrier.Start(_gain, Mu, keepMultipliers: true);
        Entrywise.Scale(downward, Length * Math.Sqrt(optimality.Scale));
        double share = barrier.Limit(downward, Keep);
        Entrywise.Add(_gain, share, downward);
        Matrix saddle = downward;
        Entrywise.Copy(objective.Gain, saddle);
        double highest = objective.Cost + (LargestRise * optimality.Scale);
        objective.Evaluate(_gain, objective.Accuracy);
        for (int shrinks = 0; objective.Cost > highest && shrinks < MostShrinks; shrinks++)
        {
            Entrywise.Combine(_gain, Shrink, _gain, 1 - Shrink, saddle);
            objective.Evaluate(_gain, objective.Accuracy);
            share *= Shrink;
        }

        barrier.Start(_gain, Mu, keepMultipliers: true);
        return share;
    }
}
