namespace H2Fast.Cli;

/// <summary>A plant as the user gave it, sampled if they asked for that.</summary>
internal sealed record Problem(string Path, Plant Plant)
{
    public double[,]? Start { get; init; }

    /// <summary>The file that <see cref="Start"/> came from.</summary>
    public string StartPath { get; init; } = Path;

    public string? Description { get; init; }

    public double? SampleTime { get; init; }

    /// <summary>The time that one step takes, whether sampled here or given as Ts.</summary>
    public double? Step { get; init; }

    /// <summary>Doubts about the input, shown whatever the outcome.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Likely slips in the plant, such as a transposed A.</summary>
    public IReadOnlyList<string> Hints { get; init; } = [];
}
