using H2Fast.Exchange;
using H2Fast.Solving;

namespace H2Fast.Formats.Report;

internal enum Tone
{
    Good,
    Doubtful,
    Bad,
}

/// <summary>The files that a plant and its start came from.</summary>
internal sealed record Origin(string Plant, string? Start);

/// <summary>What a report is about: a solve's answer, or a gain that was checked.</summary>
internal sealed record Subject(Problem Problem, Origin Origin, string Verdict)
{
    /// <summary>Null for a check.</summary>
    public Solution? Solution { get; init; }

    /// <summary>Those of the solve.</summary>
    public SolverOptions? Options { get; init; }

    /// <summary>Null where the plant has no gain.</summary>
    public Design? Design { get; init; }

    /// <summary>The gain of <c>--compare</c>.</summary>
    public Design? Compared { get; init; }

    public Certificate? Certificate { get; init; }

    /// <summary>Why there is no certificate.</summary>
    public string WhyNoBound { get; init; } = "";

    public required IReadOnlyList<Fact> Facts { get; init; }

    public Plant Plant => Problem.Designed;

    public static Subject OfSolve(
        Problem problem, Origin origin, SolverOptions options, Solution solution, Design? compared) =>
        new(problem, origin, Findings.Verdict(solution))
        {
            Solution = solution,
            Options = options,
            Design = solution.Summary.HasGain ? Design.Of(solution) : null,
            Compared = compared,
            Certificate = solution.CertificateSoFar,
            WhyNoBound = solution.WhyNoBound,
            Facts = Findings.Facts(problem, solution, compared),
        };

    public static Subject OfCheck(Problem problem, Origin origin, Study study, Design design, Design? compared)
    {
        GainAnalysis analysis = design.Analysis!;
        return new(problem, origin, Findings.Verdict(analysis))
        {
            Design = design,
            Compared = compared,
            Certificate = analysis.IsSound ? study.Certify(design.Gain, analysis) : null,
            WhyNoBound = "not computed, since it judges only a feasible, stable gain",
            Facts = Findings.Facts(problem, design, compared),
        };
    }
}
