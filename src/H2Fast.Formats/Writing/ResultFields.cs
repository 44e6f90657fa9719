namespace H2Fast.Formats.Writing;

/// <summary>Decides what a result file holds. Compartments, rows and columns are numbered from 1.</summary>
internal static class ResultFields
{
    private const int ConstraintsListed = 10;

    // Up to this many states, a result has the same form on either path.
    private const int LargestInFull = 1024;
    private const double GapThatProvesGlobal = 1e-6;

    public static Fields Of(ResultFile result)
    {
        Solution solution = result.Solution;
        bool hasGain = solution.Summary.HasGain;
        var fields = new Fields
        {
            { "formatVersion", ResultFile.FormatVersion },
            { "status", ResultFile.StatusName(solution.Status) },
            { "ending", ResultFile.EndingName(solution.Ending) },
            { "method", MethodName(result.Method) },
            { "hessian", solution.Summary.Hessian is HessianForm form ? ResultFile.HessianName(form) : null },
            { "storage", ResultFile.StorageName(solution.Summary.Storage) },
            { "time", result.Plant.Time == TimeDomain.Continuous ? "continuous" : "discrete" },
            { "constraints", ResultFile.ConstraintsName(result.Plant.Constraints) },
            { "sampleTime", Finite(result.SampleTime) },
        };
        if (hasGain)
        {
            AddGain(fields, result);
        }
        else
        {
            fields.Add("explanation", solution.Feasibility.Explanation);
            fields.Add("trapped", FromOne(solution.Feasibility.Trapped));
            fields.Add("unfixable", FromOne(solution.Feasibility.Unfixable));
        }

        if (result.Compared is GainAnalysis other)
        {
            fields.Add("compared", new Fields { { "cost", Finite(other.Cost) }, { "violation", other.Violation } });
        }

        fields.Add("iterations", solution.Summary.Iterations);
        fields.Add("seconds", solution.Summary.Seconds);
        fields.Add("presolveSeconds", solution.Summary.PresolveSeconds);
        fields.Add("states", Copy(result.Plant.StateNames));
        fields.Add("inputs", Copy(result.Plant.InputNames));
        var warnings = new List<string>(result.Notes);
        foreach (string warning in solution.Warnings)
        {
            if (!warnings.Contains(warning))
            {
                warnings.Add(warning);
            }
        }

        fields.Add("warnings", warnings.ToArray());
        if (hasGain)
        {
            string[] skipped = solution.IsAnalysed ? [.. result.Skipped] : ["analysis", .. result.Skipped];
            fields.Add("skipped", skipped.Length > 0 ? skipped : null);
            if (solution.IsAnalysed)
            {
                AddAnalysis(fields, solution.Analysis);
                fields.Add(IsNetwork(result)
                    ? AsEntries("multipliers", solution.Analysis.SparseMultipliers)
                    : new("multipliers", solution.Analysis.Multipliers));
            }

            AddHistory(fields, solution);
        }

        return fields;
    }

    private static void AddGain(Fields fields, ResultFile result)
    {
        Solution solution = result.Solution;
        double cost = solution.Cost;
        double? gap = result.LowerBound is double bound && double.IsFinite(bound) ? (cost > 0 ? Math.Max(0, (cost - bound) / cost) : 0) : null;
        fields.Add("cost", Finite(cost));
        fields.Add("costError", Finite(solution.CostError));
        fields.Add("costMethod", solution.Summary.IsCostEstimated ? "estimate" : "exact");
        fields.Add("h2Norm", Finite(solution.H2Norm));
        fields.Add("lowerBound", Finite(result.LowerBound));
        fields.Add("gap", Finite(gap));
        Certificate? certificate = solution.IsCertified ? solution.Certificate : null;
        fields.Add("certifiedBound", Finite(certificate?.Bound));
        fields.Add("certifiedGap", Finite(certificate?.Gap));
        fields.Add("boundNote", certificate?.Limitation);
        if (solution.Status == SolveStatus.Converged)
        {
            fields.Add("optimality", solution.Ending switch
            {
                Ending.VanishingCost or Ending.UnboundedGain => "no minimum",
                _ when gap < GapThatProvesGlobal || certificate?.ProvesGlobal == true => "global minimum",
                Ending.Optimal => "local minimum",
                Ending.Saddle => "saddle",
                _ => "stationary point",
            });
        }

        SparseMatrix? sparse = IsNetwork(result) ? ((MatrixSource)solution.Gain).ToSparse() : null;
        fields.Add(new Field("K", solution.Gain) { Sparse = sparse });
    }

    private static void AddAnalysis(Fields fields, GainAnalysis analysis)
    {
        fields.Add("spectralRadius", Finite(analysis.SpectralRadius));
        fields.Add("spectralAbscissa", Finite(analysis.SpectralAbscissa));
        fields.Add("violation", Finite(analysis.Violation));
        if (analysis.Kkt is KktResiduals kkt)
        {
            fields.Add("kkt", new Fields { { "stationarity", Finite(kkt.Stationarity) }, { "complementarity", Finite(kkt.Complementarity) } });
        }

        var costliest = new List<Fields>();
        for (int index = 0; index < Math.Min(ConstraintsListed, analysis.ActiveConstraints.Count); index++)
        {
            ActiveConstraint constraint = analysis.ActiveConstraints[index];
            costliest.Add(new Fields
            {
                { "kind", KindName(constraint.Kind) },
                { "row", constraint.Row + 1 },
                { "column", constraint.Column + 1 },
                { "multiplier", constraint.Multiplier },
                { "description", constraint.Description },
            });
        }

        fields.Add("costliestConstraints", costliest);
    }

    private static bool IsNetwork(ResultFile result) =>
        result.Solution.Summary.Storage == Storage.Sparse && result.Plant.StateCount > LargestInFull;

    /// <summary>Three lists, for the formats that have no sparse matrices.</summary>
    private static Field AsEntries(string name, SparseMatrix matrix)
    {
        int[] columns = new int[matrix.Values.Length];
        for (int column = 0; column < matrix.Columns; column++)
        {
            columns.AsSpan(matrix.ColumnStarts[column]..matrix.ColumnStarts[column + 1]).Fill(column + 1);
        }

        Fields entries = new()
        {
            { "row", Array.ConvertAll(matrix.RowIndices.ToArray(), row => row + 1) },
            { "column", columns },
            { "value", matrix.Values.ToArray() },
        };
        return new(name, entries) { Sparse = matrix };
    }

    private static void AddHistory(Fields fields, Solution solution)
    {
        if (solution.CostsByStart.Count > 1)
        {
            fields.Add("costsByStart", solution.CostsByStart.ToArray());
        }

        var history = new List<Fields>();
        for (int index = 0; index < solution.History.Count; index++)
        {
            Iteration iteration = solution.History[index];
            history.Add(new Fields
            {
                { "iteration", iteration.Number },
                { "seconds", iteration.Seconds },
                { "cost", iteration.Cost },
                { "gap", iteration.Gap },
                { "residual", iteration.Residual },
                { "stepLength", iteration.StepLength },
            });
        }

        fields.Add("history", history);
    }

    private static double? Finite(double? value) => value is double number && double.IsFinite(number) ? number : null;

    private static string[]? Copy(IReadOnlyList<string>? names) => names is null ? null : new List<string>(names).ToArray();

    private static int[]? FromOne(IReadOnlyList<int> compartments) =>
        compartments.Count == 0 ? null : [.. compartments.Select(compartment => compartment + 1)];

    private static string MethodName(Method method) => method switch
    {
        Method.Sipm => "sipm",
        Method.Fipm => "fipm",
        Method.Admm => "admm",
        _ => "newton",
    };

    private static string KindName(ConstraintKind kind) => kind switch
    {
        ConstraintKind.Flow => "flow",
        ConstraintKind.Mass => "mass",
        ConstraintKind.LowerBound => "Kmin",
        ConstraintKind.UpperBound => "Kmax",
        _ => "fixed",
    };
}
