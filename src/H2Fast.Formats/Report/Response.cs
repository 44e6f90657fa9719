using H2Fast.LinearAlgebra;

namespace H2Fast.Formats.Report;

/// <summary>What each loop does after one unit of mass is spread evenly over the compartments.</summary>
/// <param name="Times">In steps, or in a continuous plant's own unit.</param>
/// <param name="Watched">The compartments whose states are kept.</param>
/// <param name="Loops">The open loop, and then one for each gain.</param>
/// <param name="IsCutShort">Whether a network was still draining when its work ran out.</param>
internal sealed record Response(List<double> Times, int[] Watched, Trajectory[] Loops, bool IsCutShort)
{
    public const int MostWatched = 12;

    private const int StepsPerStride = 64;
    private const int MostDoublings = 48;
    private const double Drained = 0.01, Exploded = 1e3, Settled = 1e-6;

    // Entries of a sparse loop that may be visited: about a second's worth.
    private const double MostSparseWork = 6e8;

    /// <summary>The first gain's loops in the plants of <see cref="FamilyDraws"/>, in their order.</summary>
    public Trajectory[] Family { get; init; } = [];

    /// <summary>Whether states may be negative, so that their sizes are summed, lest they cancel.</summary>
    public static bool SumsSizes(Plant plant) => plant.Constraints == ConstraintSet.None || plant.Data.HasAnySign;

    /// <summary>
    /// Steps until the first gain's loop has drained. The stride keeps doubling, so a stiff plant needs few steps.
    /// </summary>
    /// <returns>Null if it ran out of time.</returns>
    public static Response? Of(
        Plant plant, IReadOnlyList<double[,]> gains, bool isSparse, Func<bool> isOutOfTime, FamilyDraws? draws = null)
    {
        if (isOutOfTime())
        {
            return null;
        }

        SparseMatrix[] all =
        [
            SparseAlgebra.Zero(plant.InputCount, plant.StateCount),
            .. gains.Select(gain => ((MatrixSource)gain).ToSparse()),
        ];
        draws ??= FamilyDraws.None;
        Transition[] steps =
        [
            .. TransitionsOf(plant, all),
            .. draws.Scenarios.Concat(draws.Extremes).SelectMany(other => TransitionsOf(other, all[1..2])),
        ];
        double fastest = steps.Max(step => step.Norm);
        double stride = plant.Time == TimeDomain.Continuous && fastest > 0 ? Transition.ShortStride / fastest : 1;
        Array.ForEach(steps, step => step.Begin(stride));

        double[] start = EvenSpread(plant.Data.Mass);
        int[] watched = MostWeighed(all[Math.Min(1, gains.Count)], start);
        Trajectory[] loops =
        [
            .. steps.Select(
                (step, index) => new Trajectory(plant, step, all[index < all.Length ? index : 1], start, watched)),
        ];
        Response response = new([0], watched, loops[..all.Length], IsCutShort: false) { Family = loops[all.Length..] };
        return Follow(response, stride, isOutOfTime);

        Transition[] TransitionsOf(Plant own, SparseMatrix[] of) =>
            isSparse ? SparseTransition.Of(own, of) : DenseTransition.Of(own, of);
    }

    private static Response? Follow(Response response, double stride, Func<bool> isOutOfTime)
    {
        (List<double> times, _, Trajectory[] loops, _) = response;
        Trajectory leader = loops[Math.Min(1, loops.Length - 1)];
        loops = [.. loops, .. response.Family];
        for (int doubling = 0; doubling < MostDoublings; doubling++, stride *= 2)
        {
            for (int step = 0; step < StepsPerStride; step++)
            {
                if (isOutOfTime())
                {
                    return null;
                }

                times.Add(times[^1] + stride);
                Array.ForEach(loops, loop => loop.Step());
                bool isOver = leader.Size is not (>= Drained and < Exploded);
                if (times.Count > 10 && (isOver || leader.Transition.Work > MostSparseWork))
                {
                    return response with { IsCutShort = !isOver };
                }
            }

            if (loops.Length == 1 && Math.Abs(leader.Mass[^1] - leader.Mass[^StepsPerStride]) < Settled)
            {
                break;
            }

            Array.ForEach(loops, loop => loop.Transition.DoubleStride());
        }

        return response;
    }

    private static double[] EvenSpread(double[] weights)
    {
        int holders = weights.Count(weight => weight > 0);
        return Array.ConvertAll(weights, weight => weight > 0 ? 1 / (holders * weight) : 0);
    }

    /// <summary>Every compartment of a small plant; otherwise those that drive the inputs most at the start.</summary>
    private static int[] MostWeighed(SparseMatrix gain, double[] start)
    {
        double[] drive = new double[start.Length];
        foreach ((_, int state, double value) in gain.Entries())
        {
            drive[state] += Math.Abs(value * start[state]);
        }

        return
        [
            .. Enumerable.Range(0, start.Length).OrderByDescending(state => drive[state]).Take(MostWatched).Order(),
        ];
    }
}
