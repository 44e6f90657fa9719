using H2Fast.Bounds;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>
/// Turns wherever a method stopped into an answer: feasible, stable, and the best that the solve has seen.
/// </summary>
/// <remarks>Where nothing else serves, it goes back to the solve's start, which is stable.</remarks>
internal sealed class Finish(
    Compute compute, Workspace memory, IObjective objective, FeasibleSet set, BestGain best, Matrix start)
{
    /// <summary>The most by which newton's slacks may be below zero.</summary>
    public const double Rounding = 1e-13;

    // The most by which admm's may: as much as the paper's methods allow.
    private const double Relaxation = 1e-9;

    // A gain that is outside is drawn in by a margin that starts at rounding, and grows until the gain is usable.
    private const double FirstMargin = 1e-14, MarginGrowth = 100;

    // If that raises the cost by more than this share, the gain was not the optimum that it passed for.
    private const double LargestRepair = 1e-6;

    // About how much the steps of an unfinished solve change X and Y.
    private const double UnfinishedChange = 0.02;

    private readonly Matrix _gain = memory.Like(objective.Gain);

    /// <summary>The accuracy of the evaluations that remain. A large plant past its deadline gets rough ones.</summary>
    public static Accuracy AccuracyFor(bool isHurried) => isHurried ? Accuracy.Rough(UnfinishedChange) : Accuracy.Exact;

    /// <summary>
    /// How far below zero an answer's slacks may be. Other units could magnify admm's allowance, and the paper's
    /// methods keep within the relaxation that the caller chose.
    /// </summary>
    public static double AllowedShortfall(Method method, SlackMap map) => method switch
    {
        Method.Sipm or Method.Fipm => double.MaxValue,
        Method.Admm when !map.IsScaled => Relaxation,
        _ => Rounding,
    };

    /// <summary>Draws the gain inside if it is not. False if that cost so much that it had not converged.</summary>
    /// <remarks>
    /// Newton updates its slacks step by step, so after a very large gain they can part from the true ones.
    /// </remarks>
    public bool MakeFeasible(Method method, Accuracy accuracy)
    {
        double before = objective.Cost;
        Entrywise.Copy(objective.Gain, _gain);
        bool isOutside = set.Shortfall(_gain) > AllowedShortfall(method, set.Map);
        if (isOutside)
        {
            DrawInside(accuracy);
        }

        if (set.Map.Rules.Clamp(_gain))
        {
            objective.Evaluate(_gain, accuracy);
        }

        return !Recover(accuracy) && (objective.Cost <= before * (1 + LargestRepair) || !isOutside);
    }

    /// <summary>Takes the best of the iterates and the caller's own start. True if that may be another gain.</summary>
    public bool TakeBest(Matrix? requested, Method method, Accuracy accuracy)
    {
        if (requested is Matrix own)
        {
            best.Offer();
            Entrywise.Copy(own, _gain);
            set.MoveInside(_gain, 0);
            objective.Evaluate(_gain, accuracy);
        }

        bool hasMoved = best.Restore(accuracy) || Recover(accuracy) || requested is not null;
        if (hasMoved)
        {
            MakeFeasible(method, accuracy);
        }

        return hasMoved;
    }

    /// <summary>
    /// With no constraint, a few more steps give the Riccati gain to full precision, where the tolerance on the cost
    /// leaves it only half its digits. False, and undone, where that gain does not exist or is not stable.
    /// </summary>
    /// <param name="dense">The objective, which must have X in full.</param>
    public bool ReachRiccatiGain(DenseObjective dense)
    {
        Entrywise.Copy(objective.Gain, _gain);
        if (!objective.Reevaluate(Accuracy.Exact))
        {
            return false;
        }

        double before = Ceiling();
        bool isReached = RiccatiIteration.Run(compute, dense, RiccatiIteration.Regularisations[0]) is not null
            && !dense.IsMarginal
            && Ceiling() <= before * (1 + LargestRepair);
        if (!isReached)
        {
            objective.Evaluate(_gain, Accuracy.Exact);
        }

        return isReached;

        double Ceiling() => objective.SettleCost(CostErrors.UsualTolerance) + objective.Cost;
    }

    /// <summary>If an evaluation has failed, goes back to the last gain, the best or the start, and says so.</summary>
    public bool Recover(Accuracy accuracy)
    {
        if (double.IsFinite(objective.Cost))
        {
            return false;
        }

        objective.Forget();
        if (!objective.Reevaluate(accuracy) && !best.Restore(accuracy))
        {
            objective.EvaluateStable(start, accuracy);
        }

        return true;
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

        Entrywise.Copy(start, _gain);
        objective.Evaluate(_gain, accuracy);
    }
}
