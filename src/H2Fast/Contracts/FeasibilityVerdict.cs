namespace H2Fast;

/// <summary>Whether any gain makes the closed loop compartmental and stable. Compartments count from 0.</summary>
public sealed class FeasibilityVerdict
{
    internal FeasibilityVerdict(IReadOnlyList<int> trapped, IReadOnlyList<int> unfixable, string explanation) =>
        (Trapped, Unfixable, Explanation) = (trapped, unfixable, explanation);

    /// <summary>True when a solution exists.</summary>
    public bool IsFeasible => Trapped.Count == 0 && Unfixable.Count == 0;

    /// <summary>The compartments with no path to a leak, whatever the gain.</summary>
    public IReadOnlyList<int> Trapped { get; }

    /// <summary>The compartments whose column of A − BK no gain makes compartmental.</summary>
    public IReadOnlyList<int> Unfixable { get; }

    /// <summary>The verdict as a sentence, with compartments named or numbered from 1.</summary>
    public string Explanation { get; }
}
