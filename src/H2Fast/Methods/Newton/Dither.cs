using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>
/// Where W is singular, the cost can ignore part of the gain, which then wanders along curved valleys to huge values.
/// A disturbance on every state that fades with the remaining error prevents that, and ends below the tolerance.
/// With no constraint one gain is best for every W, so there it need not fade.
/// </summary>
internal sealed class Dither(Family family, IObjective objective, Optimality optimality)
{
    // The cost that it adds, as a multiple of the remaining error, and at the end as a share of the allowance.
    private const double ErrorMultiple = 10, FinalShare = 0.1;

    // A change by less than this factor is not worth an evaluation.
    private const double SmallestChange = 2;

    private double _addedCost;

    public void Begin(bool isFaded) => _addedCost = isFaded ? 0 : optimality.Scale;

    /// <summary>Evaluates the objective again if the disturbance should now be another.</summary>
    public void Follow(double remainingError)
    {
        if (family.DisturbsEverything)
        {
            return;
        }

        _addedCost = family.IsRiccati ? _addedCost : Math.Min(_addedCost, ErrorMultiple * remainingError);
        double cost = Math.Max(FinalShare * optimality.Allowance, Math.Min(_addedCost, optimality.Scale));

        // Where the cost has cancelled, its scale would ask for a disturbance far above the plant's own.
        cost *= objective.Cost < objective.Scale ? objective.Cost / objective.Scale : 1;
        double wanted = cost / objective.UniformCost;
        double present = objective.Accuracy.Dither;
        if (double.IsFinite(wanted) && !(wanted < SmallestChange * present && present < SmallestChange * wanted))
        {
            objective.Reevaluate(objective.Accuracy with { Dither = wanted });
        }
    }
}
