using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>
/// Turns wherever a method stopped into an answer: feasible, stable, and the best that the solve has seen.
/// </summary>
internal sealed class Finish(Workspace memory, IObjective objective, FeasibleSet set, BestGain best)
{
    /// <summary>The most by which newton's slacks may be below zero.</summary>
    public const double Rounding = 1e-13;

    /// <summary>The most by which admm's may: as much as the paper's methods allow.</summary>
    public const double Relaxation = 1e-9;

    // A gain that is outside is drawn in by a margin that starts at rounding, and grows until the gain is usable.
    private const double FirstMargin = 1e-14, MarginGrowth = 100;

    // If that raises the cost by more than this share, the gain was not the optimum that it passed for.
    private const double LargestRepair = 1e-6;

    // About how much the steps of an unfinished solve change X and Y.
    private const double UnfinishedChange = 0.02;

    private readonly Matrix _gain = memory.Like(objective.Gain);

    /// <summary>The accuracy of the evaluations that remain. A large plant past its deadline gets rough ones.</summary>
    public static Accuracy AccuracyFor(bool isHurried) => isHurried ? Accuracy.Rough(UnfinishedChange) : Accuracy.Exact;

    /// <summary>Draws the gain inside if it is not. False if that cost so much that it had not converged.</summary>
    /// <param name="method">
    /// Newton updates its slacks step by step, so after a very large gain they can part from the true ones.
    /// </param>
    /// <param name="accuracy">That of any new evaluation.</param>
    public bool MakeFeasible(Method method, Accuracy accuracy)
    {
        double before = objective.Cost;
        Entrywise.Copy(objective.Gain, _gain);
        bool isOutside = method switch
        {
            Method.Newton => set.Shortfall(_gain) > Rounding,
            Method.Admm => set.Shortfall(_gain) > Relaxation,

            // The paper's methods keep within the relaxation that the caller chose.
            _ => false,
        };
        if (isOutside)
        {
            DrawInside(accuracy);
        }

        if (set.Map.Plant.Clamp(_gain))
        {
            objective.EvaluateStable(_gain, accuracy);
        }

        return objective.Cost <= before * (1 + LargestRepair) || !isOutside;
    }

    /// <summary>Takes the best of the iterates and the caller's own start. True if that may be another gain.</summary>
    public bool TakeBest(Matrix? requested, Method method, Accuracy accuracy)
    {
        if (requested is Matrix start)
        {
            best.Offer();
            Entrywise.Copy(start, _gain);
            set.MoveInside(_gain, 0);
            objective.Evaluate(_gain, accuracy);
        }

        bool hasMoved = best.Restore(accuracy) || requested is not null;
        if (hasMoved)
        {
            MakeFeasible(method, accuracy);
        }

        return hasMoved;
    }

    private void DrawInside(Accuracy accuracy)
    {
        set.MoveOntoFaces(_gain);
        for (double margin = FirstMargin; margin < 1; margin *= MarginGrowth)
        {
            set.MoveInside(_gain, margin);
            if (set.Shortfall(_gain) <= Relaxation && objective.Evaluate(_gain, accuracy))
            {
                return;
            }
        }

        Entrywise.Copy(set.Centre, _gain);
        objective.EvaluateStable(_gain, accuracy);
    }
}
