namespace H2Fast.Formats;

/// <summary>What to use in place of a plant file's own keys. Null keeps the file's.</summary>
public sealed record PlantOverrides
{
    /// <summary>It overrides <c>time</c> and <c>Ts</c>.</summary>
    public TimeDomain? Time { get; init; }

    /// <summary>A number, or the path of a file that holds Q or only one matrix.</summary>
    public string? Q { get; init; }

    /// <summary>The same for R.</summary>
    public string? R { get; init; }
}
