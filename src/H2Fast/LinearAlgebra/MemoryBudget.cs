namespace H2Fast.LinearAlgebra;

/// <summary>Refuses work that cannot fit in memory, before any of it is allocated.</summary>
internal static class MemoryBudget
{
    public const int LargestDimension = 10_000;

    // Asking the runtime for the machine's memory allocates, so small requests skip the question.
    public const double AlwaysFits = 64e6;

    public static void CheckPlant(int states, int inputs)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(states);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(inputs);

        // About 32 n×n matrices, 40 of the gain's size, and one packed m×m block for each state.
        double n = states, m = inputs;
        double blocks = n * m * m / 2, rest = (32 * n * n) + (40 * n * m) + (8 * m * m);
        if (Math.Max(states, inputs) > LargestDimension)
        {
            throw new InsufficientMemoryException(
                $"A plant with {(states >= inputs ? $"{states} states" : $"{inputs} inputs")} is above the limit of {LargestDimension} states or inputs. It would need at least {Format(8 * (rest + blocks))} of memory.");
        }

        // The blocks are checked after presolve, since a sparse pattern or valves shrink them.
        if (8 * rest > AlwaysFits)
        {
            Check(8 * rest, $"A plant with {states} states and {inputs} inputs");
        }
    }

    /// <param name="bytes">The memory needed.</param>
    /// <param name="subject">What needs it, as the start of a sentence.</param>
    /// <param name="advice">A closing sentence.</param>
    public static void Check(double bytes, string subject, string advice = "")
    {
        if (bytes > AlwaysFits && GC.GetGCMemoryInfo().TotalAvailableMemoryBytes is long available and > 0 && bytes > available)
        {
            throw new InsufficientMemoryException($"{subject} would need about {Format(bytes)} of memory, and this machine has {Format(available)}. {advice}".TrimEnd());
        }
    }

    private static string Format(double bytes) => FormattableString.Invariant($"{bytes / 1e9:N1} GB");
}
