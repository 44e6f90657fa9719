namespace H2Fast;

/// <summary>Everything known about a finished solve.</summary>
public sealed class Solution
{
    internal Solution(SolveSummary summary, FeasibilityVerdict feasibility) => (Summary, Feasibility) = (summary, feasibility);

    /// <summary>How the solve ended.</summary>
    public SolveStatus Status => Summary.Status;

    /// <summary>J, the squared H2 norm; infinite when infeasible.</summary>
    public double Cost => Summary.Cost;

    /// <summary>√J.</summary>
    public double H2Norm => Math.Sqrt(Cost);

    /// <summary>Status, cost, iterations and times.</summary>
    public SolveSummary Summary { get; internal set; }

    /// <summary>Whether any gain will do, and if not, why.</summary>
    public FeasibilityVerdict Feasibility { get; }

    /// <summary>K, m×n.</summary>
    /// <exception cref="InvalidOperationException">The plant is infeasible; the message says why.</exception>
    public double[,] Gain { get => field ?? throw new InvalidOperationException(Feasibility.Explanation); internal init; }

    /// <summary>The gain's spectral radius, multipliers, KKT residuals and active constraints.</summary>
    /// <exception cref="InvalidOperationException">The plant is infeasible; the message says why.</exception>
    public GainAnalysis Analysis { get => field ?? throw new InvalidOperationException(Feasibility.Explanation); internal init; }

    /// <summary>The iterates, from the start to the last. A run of more than 4,096 is thinned evenly.</summary>
    public IReadOnlyList<Iteration> History { get; internal init; } = [];

    /// <summary>Whether <c>sipm</c> or <c>fipm</c> ended where the cost curves downwards. <c>newton</c> leaves such points, and <c>admm</c> does not look.</summary>
    public bool IsSaddle { get; internal init; }

    /// <summary>Sentences for the user: a saddle, a loop at the edge of stability.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>The cost that each start ended at, in the order of their seeds.</summary>
    public IReadOnlyList<double> CostsByStart { get; internal set; } = [];
}
