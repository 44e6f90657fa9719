using H2Fast.Cli.Output;

namespace H2Fast.Cli.Report;

internal enum Tone
{
    Good,
    Doubtful,
    Bad,
}

/// <summary>What a report is about: a solve's answer, or a gain that was checked.</summary>
internal sealed record Subject(Problem Problem, SolverOptions Options, string Verdict, Tone Tone)
{
    /// <summary>Null for a check.</summary>
    public Answer? Answer { get; init; }

    /// <summary>Null where the plant has no gain.</summary>
    public Design? Design { get; init; }

    /// <summary>The gain of <c>--compare</c>.</summary>
    public Design? Compared { get; init; }

    public Certificate? Certificate { get; init; }

    /// <summary>Why there is no certificate.</summary>
    public string WhyNoBound { get; init; } = "";

    public required IReadOnlyList<Fact> Facts { get; init; }

    public Plant Plant => Problem.Plant;

    public static Subject Of(Answer answer, SolverOptions options)
    {
        Solution solution = answer.Solution;
        Tone tone = !answer.HasGain ? Tone.Bad : solution.Ending == Ending.Optimal ? Tone.Good : Tone.Doubtful;
        GainAnalysis? analysis = solution.IsAnalysed ? solution.Analysis : null;
        return new(answer.Problem, options, Findings.Verdict(answer), tone)
        {
            Answer = answer,
            Design = answer.HasGain ? new(solution.Gain, solution.Cost, solution.CostError, analysis) : null,
            Compared = answer.Compared,
            Certificate = answer.Certificate,
            WhyNoBound = answer.WhyNoBound,
            Facts = Findings.Facts(answer),
        };
    }
}
