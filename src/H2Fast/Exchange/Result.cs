using H2Fast.Analysis;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Exchange;

/// <summary>
/// Decides what a result holds. Files, the command line, C, Python and MATLAB only render these fields. Compartments,
/// rows and columns are numbered from 1.
/// </summary>
internal sealed record Result(Plant Plant, Solution Solution)
{
    private const int ConstraintsListed = 10;

    public double? SampleTime { get; init; }

    /// <summary>Another gain, whose cost and violation stand beside the solution's.</summary>
    public GainAnalysis? Compared { get; init; }

    /// <summary>Up to the dense path's usual size, a result has the same form on either path.</summary>
    public static bool IsNetwork(Storage storage, int states) =>
        storage == Storage.Sparse && states > Network.LargestDense;

    /// <summary>What a check of any gain says. A figure that does not exist is null, not absent.</summary>
    public static Fields OfCheck(Problem problem, GainAnalysis analysis, GainAnalysis? compared = null)
    {
        Fields fields = new() { { "feasible", analysis.IsFeasible }, { "stable", analysis.IsStable } };
        object error = double.IsFinite(analysis.Cost) ? analysis.CostError : DBNull.Value;
        AddCost(fields, analysis.Cost, error, analysis.IsCostEstimated);
        AddAnalysis(fields, analysis, absent: DBNull.Value);
        fields.Add("worstConstraint", analysis.WorstConstraint ?? (object)DBNull.Value);
        AddCompared(fields, compared, absent: DBNull.Value);
        fields.AddRange(GoalKeys.Describe(analysis.Regulation));
        string[] warnings = [.. problem.Notes, .. analysis.Remarks];
        warnings = analysis.IsAtEdgeOfStability ? [.. warnings, AnswerNotes.AtEdge] : warnings;
        fields.Add("warnings", warnings);
        return fields;
    }

    public Fields ToFields()
    {
        SolveSummary summary = Solution.Summary;
        Fields fields = new()
        {
            { "formatVersion", PlantKeys.FormatVersion },
            { "status", Words.Statuses[summary.Status] },
            { "ending", Words.Endings[summary.Ending] },
            { "method", Words.Methods[Solution.Method] },
            { "hessian", summary.Hessian is HessianForm form ? Words.Hessians[form] : null },
            { "storage", Words.Storages[summary.Storage] },
            { "time", Words.Times[Plant.Time] },
            { "constraints", Words.ConstraintSets[Plant.Constraints] },
            { "sampleTime", SampleTime },
        };
        if (summary.HasGain)
        {
            AddCost(fields, summary.Cost, summary.CostError, summary.IsCostEstimated);
            AddClaims(fields);
            fields.Add("K", Solution.Gain);
            fields.Add("digits", Solution.Digits);
            fields.AddRange(GoalKeys.Describe(Solution.Regulation));
        }

        fields.Add("explanation", Explanation());
        fields.Add("trapped", FromOne(Solution.Feasibility.Trapped));
        fields.Add("unfixable", FromOne(Solution.Feasibility.Unfixable));
        fields.Add("largestUncertainty", Solution.Feasibility.LargestUncertainty);
        AddCompared(fields, Compared, absent: null);
        fields.Add("iterations", summary.Iterations);
        fields.Add("seconds", summary.Seconds);
        fields.Add("presolveSeconds", summary.PresolveSeconds);
        fields.Add("states", Plant.StateNames?.ToArray());
        fields.Add("inputs", Plant.InputNames?.ToArray());
        fields.Add("warnings", Solution.Warnings.ToArray());
        fields.Add("skipped", Solution.Skipped is [_, ..] skipped ? skipped : null);
        if (Solution.IsAnalysed)
        {
            GainAnalysis analysis = Solution.Analysis;
            AddAnalysis(fields, analysis, absent: null);
            bool isNetwork = IsNetwork(summary.Storage, Plant.StateCount);
            fields.Add("multipliers", isNetwork ? AsEntries(analysis.SparseMultipliers) : analysis.Multipliers);
        }

        fields.Add("costsByStart", Solution.CostsByStart.Count > 1 ? Solution.CostsByStart.ToArray() : null);
        fields.Add("history", summary.HasGain ? Solution.History.Select(OfIteration).ToList() : null);
        return fields;
    }

    private static void AddCost(Fields fields, double cost, object error, bool isEstimated)
    {
        fields.Add("cost", cost);
        fields.Add("costError", error);
        fields.Add("costMethod", isEstimated ? "estimate" : "exact");
        fields.Add("h2Norm", Math.Sqrt(cost));
    }

    private static void AddAnalysis(Fields fields, GainAnalysis analysis, object? absent)
    {
        string pole = analysis.SpectralAbscissa is null ? "spectralRadius" : "spectralAbscissa";
        fields.Add(pole, analysis.SpectralAbscissa ?? analysis.SpectralRadius ?? absent);
        fields.Add("worstPole", analysis.WorstPole ?? absent);
        fields.Add("uncertaintyMargin", analysis.UncertaintyMargin);
        fields.Add("scenarioCosts", analysis.ScenarioCosts.Count > 1 ? analysis.ScenarioCosts.ToArray() : null);
        fields.Add("violation", analysis.Violation);
        Fields kkt = new()
        {
            { "stationarity", analysis.Kkt?.Stationarity ?? absent },
            { "complementarity", analysis.Kkt?.Complementarity ?? absent },
        };
        fields.Add("kkt", kkt.Count > 0 ? kkt : null);
        fields.Add(
            "costliestConstraints", analysis.ActiveConstraints.Take(ConstraintsListed).Select(OfConstraint).ToList());
    }

    private static void AddCompared(Fields fields, GainAnalysis? other, object? absent) =>
        fields.Add("compared", other is null
            ? null
            : new Fields { { "cost", other.IsStable ? other.Cost : absent }, { "violation", other.Violation } });

    private static Fields OfConstraint(ActiveConstraint constraint) => new()
    {
        { "kind", Words.ConstraintKinds[constraint.Kind] },
        { "row", constraint.Row + 1 },
        { "column", constraint.Column + 1 },
        { "multiplier", constraint.Multiplier },
        { "description", constraint.Description },
        { "tied", constraint.Tied.Count },
    };

    private static Fields OfError(FlowError error) => new()
    {
        { "scenario", error.Scenario + 1 },
        { "row", error.Row + 1 },
        { "column", error.Column + 1 },
        { "costChange", error.CostChange },
        { "description", error.Description },
    };

    private static Fields OfIteration(Iteration iteration) => new()
    {
        { "iteration", iteration.Number },
        { "seconds", iteration.Seconds },
        { "cost", iteration.Cost },
        { "gap", iteration.Gap },
        { "residual", iteration.Residual },
        { "stepLength", iteration.StepLength },
    };

    /// <summary>Three lists, since not every format has sparse matrices.</summary>
    private static Fields AsEntries(SparseMatrix matrix) => new()
    {
        { "row", matrix.Entries().Select(entry => entry.Row + 1).ToArray() },
        { "column", matrix.Entries().Select(entry => entry.Column + 1).ToArray() },
        { "value", matrix.Values.ToArray() },
    };

    private static int[]? FromOne(IReadOnlyList<int> compartments) =>
        compartments.Count == 0 ? null : [.. compartments.Select(compartment => compartment + 1)];

    private string? Explanation() =>
        !Solution.Summary.HasGain ? Solution.Feasibility.Explanation
        : Solution.Status == SolveStatus.Converged ? null
        : $"The solve ended as {Words.Statuses[Solution.Status]}. K is the best gain so far.";

    private void AddClaims(Fields fields)
    {
        Certificate? certificate = Solution.CertificateSoFar;
        fields.Add("lowerBound", certificate?.LowerBound);
        fields.Add("gap", certificate?.GapTo(certificate.LowerBound));
        fields.Add("certifiedBound", certificate?.Bound);
        fields.Add("certifiedGap", certificate?.Gap);
        fields.Add("boundNote", certificate?.Limitation);
        fields.Add("nominalCost", certificate?.NominalCost);
        IReadOnlyList<FlowError> errors = certificate?.CostliestErrors ?? [];
        fields.Add("costliestErrors", errors.Count > 0 ? errors.Select(OfError).ToList() : null);
        fields.Add("optimality", Solution.OptimalitySoFar is OptimalityKind claim ? Words.Optimalities[claim] : null);
    }
}
