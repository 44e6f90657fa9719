using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>Puts presolve's decision into words.</summary>
internal static class Verdicts
{
    public static FeasibilityVerdict Of(int[] trapped, int[] unfixable, LoadedPlant plant)
    {
        Names names = plant.Names;
        string gain = plant.HasLimits ? "gain within the pattern and bounds" : "gain";
        string? obstacle =
            unfixable.Length > 0 ? $"{names.Compartments(unfixable)} must have a negative flow or create mass"
            : trapped.Length > 0 ? $"{names.Compartments(trapped)} can never drain"
            : null;
        string explanation = obstacle is null
            ? $"Some {gain} makes the closed loop compartmental and stable."
            : $"No solution exists: {obstacle}, whatever the {gain}.";
        return new FeasibilityVerdict(trapped, unfixable, explanation);
    }
}
