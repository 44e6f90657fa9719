namespace H2Fast;

/// <summary>
/// Whether any gain keeps the constraints and makes the closed loop stable. Compartments count from 0.
/// </summary>
public sealed class FeasibilityVerdict
{
    internal FeasibilityVerdict(IReadOnlyList<int> trapped, IReadOnlyList<int> unfixable, string explanation) =>
        (Trapped, Unfixable, Explanation) = (trapped, unfixable, explanation);

    /// <summary>
    /// False when no solution was found, yet none is ruled out: see <see cref="SolveStatus.NoStart"/>.
    /// </summary>
    public bool IsDecided { get; internal init; } = true;

    /// <summary>True when a solution exists.</summary>
    public bool IsFeasible => IsDecided && HasSteadyPoint && Trapped.Count == 0 && Unfixable.Count == 0;

    /// <summary>The compartments with no path to a leak, or that hold an unstable pole, whatever the gain.</summary>
    public IReadOnlyList<int> Trapped { get; }

    /// <summary>The compartments whose column of A − BK breaks a constraint, whatever the gain.</summary>
    public IReadOnlyList<int> Unfixable { get; }

    /// <summary>
    /// Where only the uncertainty leaves no solution: the largest that can be met, to three digits. Errors that differ
    /// are all scaled alike, and this is the largest of them. Otherwise null.
    /// </summary>
    public double? LargestUncertainty { get; internal init; }

    /// <summary>The verdict in words: what fails, by how much, and which weaker constraints would succeed.</summary>
    public string Explanation { get; }

    /// <summary>False if no steady point keeps the limits of the plant's goal.</summary>
    internal bool HasSteadyPoint { get; init; } = true;
}
