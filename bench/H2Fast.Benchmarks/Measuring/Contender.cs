using System.Diagnostics;

namespace H2Fast.Benchmarks.Measuring;

/// <summary>Something to time.</summary>
/// <param name="Time">Runs it the given number of times and returns the mean seconds for one.</param>
/// <param name="IsJitted">Whether it is managed code, which must be warmed up past the tiered compiler.</param>
internal sealed record Contender(Func<int, double> Time, bool IsJitted)
{
    public static Contender Of(Action action) => new(repeats => MeanSeconds(action, repeats), IsJitted: true);

    public static Contender Native(Action action) => Of(action) with { IsJitted = false };

    private static double MeanSeconds(Action action, int repeats)
    {
        long began = Stopwatch.GetTimestamp();
        for (int repeat = 0; repeat < repeats; repeat++)
        {
            action();
        }

        return Clock.SecondsSince(began) / repeats;
    }
}
