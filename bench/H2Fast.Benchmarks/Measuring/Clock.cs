using System.Diagnostics;

namespace H2Fast.Benchmarks.Measuring;

internal static class Clock
{
    /// <summary>The seconds since a timestamp, without the rounding to 100 ns of a <see cref="TimeSpan"/>.</summary>
    public static double SecondsSince(long timestamp) => (double)(Stopwatch.GetTimestamp() - timestamp) / Stopwatch.Frequency;
}
