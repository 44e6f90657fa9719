using H2Fast.Exchange;
using H2Fast.Solving;

namespace H2Fast.Formats.Report;

/// <summary>Turns a result's fields back into a solution, for a report that is written after the solve.</summary>
internal static class SavedSolution
{
    /// <summary>The fields list only the costliest constraints, so the gain is analysed again.</summary>
    public static Solution Of(Fields result, Study study)
    {
        string explanation = result["explanation"] as string ?? "";
        Solution solution = new(SummaryOf(result), new(FromZero("trapped"), FromZero("unfixable"), explanation))
        {
            Method = Need(result, "method").Word(Words.Methods),
            Gain = (result["K"] as double[,])!,
            Digits = result.Named("digits")?.Integer(),
            History = (result["history"] as List<Fields>)?.ConvertAll(IterationOf) ?? [],
            Warnings = Need(result, "warnings").Texts(),
            CostsByStart = result["costsByStart"] as double[] ?? [],
        };
        if (solution.Summary.HasGain)
        {
            solution.SetAnalysis(new(study.Check(solution.Gain)));
            solution.Regulation = solution.Analysis.Regulation;
        }

        Certificate certificate = new()
        {
            Bound = result.Named("certifiedBound")?.Number(),
            LowerBound = result.Named("lowerBound")?.Number(),
            Limitation = result["boundNote"] as string,
            NominalCost = result.Named("nominalCost")?.Number(),
        };
        if (certificate != new Certificate())
        {
            List<FlowError> errors = (result["costliestErrors"] as List<Fields>)?.ConvertAll(ErrorOf) ?? [];
            solution.SetCertificate(new(certificate with { CostliestErrors = errors }));
        }
        else if (result["skipped"] is not null)
        {
            solution.WhyNoBound = Skips.OutOfTime;
        }

        return solution;

        int[] FromZero(string name) => Array.ConvertAll(result[name] as int[] ?? [], compartment => compartment - 1);
    }

    private static SolveSummary SummaryOf(Fields result) => new()
    {
        Status = Need(result, "status").Word(Words.Statuses),
        Ending = Need(result, "ending").Word(Words.Endings),
        Cost = result.Named("cost")?.Number() ?? double.PositiveInfinity,
        CostError = result.Named("costError")?.Number() ?? 0,
        IsCostEstimated = result["costMethod"] is "estimate",
        Iterations = Need(result, "iterations").Integer(),
        Seconds = Need(result, "seconds").Number(),
        Storage = Need(result, "storage").Word(Words.Storages),
        Hessian = result.Named("hessian")?.Word(Words.Hessians),
    };

    private static Iteration IterationOf(Fields row)
    {
        double Number(string name) => Need(row, name).Number();

        int number = Need(row, "iteration").Integer();
        return new(number, Number("seconds"), Number("cost"), Number("gap"), Number("residual"), Number("stepLength"));
    }

    private static FlowError ErrorOf(Fields row)
    {
        int FromZero(string name) => Need(row, name).Integer() - 1;

        (double change, string description) = (Need(row, "costChange").Number(), Need(row, "description").Text());
        return new(FromZero("scenario"), FromZero("row"), FromZero("column"), change, description);
    }

    private static Field Need(Fields fields, string name) =>
        fields.Named(name) ?? throw new ArgumentException($"That is not the result of a solve: it has no {name}.");
}
