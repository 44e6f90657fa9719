using H2Fast.Modelling;

namespace H2Fast.Analysis;

/// <summary>The warnings that follow from how a solve ended, with no analysis of its gain.</summary>
internal static class EndingNotes
{
    // The share of the cost that its printed digits and a user's comparisons can be expected to resolve.
    private const double NotableError = 1e-6;

    public static List<string> Of(SolveSummary summary, Method method)
    {
        List<string> notes = [];
        if (Describe(summary.Ending, method) is string note)
        {
            notes.Add(note);
        }

        if (summary is { Status: SolveStatus.Converged, Cost: > 0, IsCostEstimated: false }
            && summary.CostError > NotableError * summary.Cost)
        {
            notes.Add(
                $"The cost is known only to ±{Names.Number(summary.CostError)}: the loop is so slow, or the cost so "
                + "nearly cancels, that double precision holds few of its digits.");
        }

        return notes;
    }

    private static string? Describe(Ending ending, Method method) => ending switch
    {
        Ending.Stationary when method == Method.Admm =>
            "The method admm does not test the curvature, so this gain may be a saddle. The method newton does.",
        Ending.Stationary =>
            "The gain is stationary, but the test of curvature did not settle, so it may be a saddle. Try more starts.",
        Ending.Saddle when method == Method.Newton =>
            "The run ended with negative curvature: this gain is a saddle, not a minimum, though following that "
            + "curvature gained nothing. Try more starts.",
        Ending.Saddle =>
            "The run ended with negative curvature: this gain is a saddle, not a minimum. The method newton leaves "
            + "saddles.",
        Ending.ReducedAccuracy =>
            "Rounding or a flat valley stopped the run short of the tolerance: the gain is stationary only to 1e-7 of "
            + "the cost, or as far as rounding allows in a very slow loop or at a very large gain, and its curvature "
            + "was not tested.",
        Ending.Guarded =>
            "The cheapest gain left the slowest plant within the uncertainty unstable, or all but. So that plant was "
            + "added to the objective, and this gain keeps it stable. The cost that is given leaves it out.",
        Ending.VanishingCost =>
            "No gain is best: the cost tends to zero as mass that it does not weight lingers ever longer, or as a "
            + "gain that costs nothing grows.",
        Ending.UnboundedGain =>
            "No gain is best: the cost still falls as K grows without bound, because some input costs little or "
            + "nothing (D or R), or holds its compartment so empty that it is hardly used. Bound the gain with Kmin "
            + "and Kmax, or weight or disturb that compartment.",
        Ending.Stalled or Ending.IterationLimit when method is Method.Sipm or Method.Fipm =>
            "The paper's parameters are absolute, and may not suit this plant's units. The method newton needs none.",
        _ => null,
    };
}
