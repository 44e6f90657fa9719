using H2Fast.Constraints;
using H2Fast.Modelling;

namespace H2Fast.Analysis;

/// <summary>Puts presolve's decision into words.</summary>
internal static class Verdicts
{
    public static FeasibilityVerdict Of(Presolve presolve, Names names)
    {
        List<int> unfixable = [];
        for (int column = 0; !presolve.HasFaces && column < presolve.Faces.IsUnfixable.Length; column++)
        {
            if (presolve.Faces.IsUnfixable[column])
            {
                unfixable.Add(column);
            }
        }

        int[] trapped = presolve.Trapped.ToArray();
        string gain = presolve.Map.Problem.HasLimits ? "gain within the pattern and bounds" : "gain";
        string explanation =
            unfixable.Count > 0 ? $"No solution exists: {names.Compartments(unfixable)} must have a negative flow or create mass, whatever the {gain}."
            : trapped.Length > 0 ? $"No solution exists: {names.Compartments(trapped)} can never drain, whatever the {gain}."
            : $"Some {gain} makes the closed loop compartmental and stable.";
        return new FeasibilityVerdict(trapped, unfixable, explanation);
    }
}
