using H2Fast.Benchmarks.Measuring;
using H2Fast.LinearAlgebra;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>The sparse path on closed square floors of rooms, with 32 drains.</summary>
internal static class NetworkScaling
{
    private const int Drains = 32;

    public static List<ScalingPoint> Measure(RunOptions options, int threads)
    {
        Header("Sparse, n", "Iterations", "Cost", "Time", "Solver's memory, MB");
        List<ScalingPoint> points = [];
        foreach (int side in options.IsSmoke ? [8, 12] : (int[])[16, 32, 56, 100, 178, 317])
        {
            using ColdSolve solve = new(Floor(side), new() { Threads = threads, Storage = Storage.Sparse });
            double seconds = Race.Medians(options, solve.Contender)[0], megabytes = solve.PeakBytes / 1e6;
            Row(side * side, solve.Last.Iterations, Figure(solve.Last.Cost), Time(seconds), Figure(megabytes));
            points.Add(new(side * side, seconds, double.NaN, double.NaN) { SolverMegabytes = megabytes });
        }

        return points;
    }

    private static Plant Floor(int side)
    {
        int n = side * side;
        Random random = new(1);
        double Between(double low, double high) => low + ((high - low) * random.NextDouble());

        SparseEntries a = new(n, n), b = new(n, Drains);
        for (int room = 0; room < n; room++)
        {
            a.Add(room, room, 1);
            int left = room % side > 0 ? room - 1 : -1, right = (room + 1) % side > 0 ? room + 1 : -1;
            foreach (int neighbour
                in new[] { room - side, left, right, room + side }.Where(next => next >= 0 && next < n))
            {
                double flow = Between(0.05, 0.2);
                a.Add(neighbour, room, flow);
                a.Add(room, room, -flow);
            }
        }

        int[] order = [.. Enumerable.Range(0, n)];
        random.Shuffle(order);
        for (int drain = 0; drain < Drains; drain++)
        {
            b.Add(order[drain], drain, Between(0.1, 0.5));
        }

        double[] weights = [.. order.Select(_ => Math.Pow(Between(0.5, 2), 2))];
        return new Plant(a.ToMatrix(), b.ToMatrix()).SetWeights(weights, 1);
    }
}
