using H2Fast.Control;
using H2Fast.LinearAlgebra;

namespace H2Fast.Formats.Report;

/// <summary>What each loop does on its way from the start to the steady point.</summary>
/// <param name="Leader">The nominal plant, with its start and its steady point.</param>
/// <param name="Times">In the plant's own unit. A discrete plant that states none counts its steps.</param>
/// <param name="Watched">The compartments whose states are kept.</param>
/// <param name="Loops">The open loop, and then one for each gain.</param>
/// <param name="Family">The first gain's loops in the plants of <see cref="FamilyDraws"/>, in their order.</param>
/// <param name="IsCutShort">Whether a large plant was still moving when its work ran out.</param>
internal sealed record Response(
    Runs Leader, List<double> Times, int[] Watched, Trajectory[] Loops, Trajectory[] Family, bool IsCutShort)
{
    public const int MostWatched = 12;

    // So a time that is read off the samples is right to 1.6%, and a stiff plant needs few of them.
    private const int SamplesToDouble = 64;

    public Regulation Regulation => Leader.Regulation;

    /// <summary>The first gain's loop.</summary>
    public Trajectory Own => Loops[1];

    /// <summary>Follows them all until the first gain's loop has come to rest.</summary>
    /// <param name="plant">The plant.</param>
    /// <param name="regulation">Its steady point; null for the origin.</param>
    /// <param name="gains">Perhaps none.</param>
    /// <param name="step">The time that a step of a discrete plant takes.</param>
    /// <param name="isOutOfTime">If it becomes true, there is no response.</param>
    public static Response? Of(
        Plant plant, Regulation? regulation, IReadOnlyList<double[,]> gains, double step, Func<bool> isOutOfTime)
    {
        if (isOutOfTime())
        {
            return null;
        }

        Runs leader = new(plant.Data, regulation ?? Regulator.AtOrigin(plant.Data));
        Law[] laws =
        [
            Law.Of(leader.Regulation, SparseAlgebra.Zero(plant.InputCount, plant.StateCount)),
            .. gains.Select(gain => Law.Of(leader.Regulation, ((MatrixSource)gain).ToSparse())),
        ];
        Law own = laws[Math.Min(1, gains.Count)];
        (Runs Runs, Law Law)[] all =
        [
            .. laws.Select(law => (leader, law)),
            .. (gains.Count > 0 ? FamilyDraws.Of(plant) : [])
                .Select(other => (new Runs(other, leader.Regulation, leader.Start), own)),
        ];
        double shortStep = all.Min(loop => Simulator.ShortStepFor(loop.Runs.Plant, loop.Law.Gain));
        (long end, bool isWhole) = leader.FindRest(own, shortStep);
        int[] watched = MostTelling(leader, own.Gain);
        Trajectory[] loops = Array.ConvertAll(all, loop => new Trajectory(loop.Runs, loop.Law, shortStep, watched));
        try
        {
            List<long> steps = Follow(loops, end, isOutOfTime);
            List<double> times = steps.ConvertAll(count => count * shortStep * step);
            return isOutOfTime() || steps.Count < 2
                ? null
                : new(leader, times, watched, loops[..laws.Length], loops[laws.Length..], !isWhole || steps[^1] < end);
        }
        finally
        {
            Array.ForEach(loops, loop => loop.Dispose());
        }
    }

    /// <summary>Null for a sample past the last.</summary>
    public double? TimeOf(int sample) => sample < Times.Count ? Times[sample] : null;

    /// <summary>Each stride is a power of two, which a simulator takes in one leap.</summary>
    private static List<long> Follow(Trajectory[] loops, long end, Func<bool> isOutOfTime)
    {
        List<long> steps = [0];
        while (steps[^1] < end && !isOutOfTime())
        {
            long next = Math.Min(steps[^1] + (1L << (int)long.Log2(Math.Max(steps[^1] / SamplesToDouble, 1))), end);
            if (!Array.TrueForAll(loops, loop => loop.AdvanceTo(next)))
            {
                break;
            }

            Array.ForEach(loops, loop => loop.Record());
            steps.Add(next);
        }

        return steps;
    }

    /// <summary>Those with a target, and then those that drive the inputs most at the start.</summary>
    private static int[] MostTelling(Runs runs, SparseMatrix gain)
    {
        double[] drive = new double[gain.Columns];
        foreach ((_, int state, double value) in gain.Entries())
        {
            drive[state] += Math.Abs(value * (runs.Start[state] - runs.Regulation.SteadyState[state]));
        }

        return
        [
            .. Enumerable.Range(0, drive.Length)
                .OrderBy(state => double.IsNaN(runs.Regulation.Goal.Target![state]))
                .ThenByDescending(state => drive[state])
                .Take(MostWatched)
                .Order(),
        ];
    }
}
