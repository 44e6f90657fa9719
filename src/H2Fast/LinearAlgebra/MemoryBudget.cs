namespace H2Fast.LinearAlgebra;

/// <summary>Refuses work that cannot fit in memory, before any of it is allocated.</summary>
internal static class MemoryBudget
{
    public const int LargestDimension = 10_000;

    // Asking the runtime for the machine's memory allocates, so small requests skip the question.
    public const double AlwaysFits = 64e6;

    // A machine is filled only by chunks of at least this size, which is one matrix of about 700 states.
    private const double SmallestWatchedChunk = 4e6;

    /// <summary>The machine's memory, or its container's; infinite if the runtime does not know.</summary>
    public static double Available =>
        GC.GetGCMemoryInfo().TotalAvailableMemoryBytes is long bytes and > 0 ? bytes : double.PositiveInfinity;

    /// <param name="bytes">The memory needed.</param>
    /// <param name="subject">What needs it, as the start of a sentence.</param>
    /// <param name="advice">A closing sentence.</param>
    public static void Check(double bytes, string subject, string advice = "")
    {
        if (bytes > AlwaysFits && Available is double available && bytes > available)
        {
            string figures = $"would need about {Format(bytes)} of memory, and this machine has {Format(available)}";
            throw new InsufficientMemoryException($"{subject} {figures}. {advice}".TrimEnd());
        }
    }

    /// <summary>
    /// Turns growth past the machine's memory into an exception, where the system would end the process.
    /// </summary>
    public static void CheckGrowth(double bytes)
    {
        if (bytes >= SmallestWatchedChunk)
        {
            Check(Environment.WorkingSet + bytes, "The next step", "A loop that drains slowly needs the most.");
        }
    }

    public static string Format(double bytes) => FormattableString.Invariant($"{bytes / 1e9:N1} GB");
}
