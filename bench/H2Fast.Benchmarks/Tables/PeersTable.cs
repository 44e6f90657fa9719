using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Peers;
using H2Fast.Benchmarks.Plants;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>Whole solves against IPOPT and SLSQP.</summary>
internal static class PeersTable
{
    private const double DefaultTimeLimit = 8;

    // H2Fast's own tolerance on the cost, and the rounding that its constraints are kept to.
    private const double CostTolerance = 1e-9;
    private const double ViolationTolerance = 1e-12;

    public static void Print(RunOptions options)
    {
        Heading("Against the peers", "One thread. H2Fast's time is a cold solve, presolve included. Each peer is given analytic derivatives and H2Fast's start free of charge, and runs twice. "
            + $"*Tuned*, it has the reduced constraints and the settings found fastest for that case, and must come within {Small(PeerEntry.Allowance)} of H2Fast's cost and of feasibility; "
            + "the settings shown are those that differ from the first choices in Peer.cs. *General*, it has every constraint row that the gain can move, as it comes, "
            + $"and one set of options for all cases, and must come within {Small(PeerEntry.GeneralAllowance)}.");
        List<(Peer Peer, PeerProcess Process)> peers = [];
        MissingTools missing = new();
        try
        {
            foreach (Peer peer in Peer.All.Where(peer => !options.Skip.Contains(peer.Key) && !(peer.Key == "slsqp" && options.Skip.Contains("scipy"))))
            {
                if (missing.Find(peer.Start) is PeerProcess process)
                {
                    peers.Add((peer, process));
                }
            }

            Header("Case", "Solver", "Time", "Iterations", "Cost", "Violation", "Settings");
            PrintSummary([.. options.CasesOr(BenchCase.Standard, ["thermal-1", "leslie-1"]).Select(name => Compare(options, BenchCase.Load(name), peers))]);
        }
        finally
        {
            peers.ForEach(peer => peer.Process.Dispose());
        }

        missing.Report();
    }

    private static Outcome Compare(RunOptions options, BenchCase plant, List<(Peer Peer, PeerProcess Process)> peers)
    {
        using ColdSolve ours = new(plant.Plant, new() { Threads = 1 });
        ColdSolve.RequireConverged(ours.Run());
        double[,] start = H2.Solve(plant.Plant, new() { Threads = 1, MaxIterations = 0 }).Gain;
        double cost = ours.Last.Cost, violation = plant.Violation(ours.Gain), limit = options.TimeLimit ?? DefaultTimeLimit;
        PeerEntry[] entries = [.. peers.Select(peer => new PeerEntry(peer.Peer, peer.Process, plant, start, cost, limit))];
        try
        {
            PeerResult[] results = [.. entries.Zip(peers, (entry, peer) => Prepare(options, plant.Name, peer.Peer, entry)), .. entries.Select(entry => entry.RunGeneral())];
            double[] times = Race.Medians(options, [.. results.Select((result, index) => entries[index % peers.Count].Contender(result)), ours.Contender]);
            Rival[] rivals = [.. results.Select((result, index) => new Rival(peers[index % peers.Count].Peer, IsTuned: index < peers.Count, result, times[index]))];
            Row(plant.Name, "H2Fast", Time(times[^1]), ours.Last.Iterations, Cost(cost), Small(violation), "");
            Array.ForEach(rivals, rival => PrintRival(rival, limit));

            Rival? Fastest(bool tuned) => rivals.Where(rival => rival.IsTuned == tuned && rival.Result.IsComparable).MinBy(rival => rival.Seconds);
            Rival? best = Fastest(tuned: true);
            bool isAsGood = best is not null && cost <= best.Result.Cost * (1 + CostTolerance) && violation <= Math.Max(best.Result.Violation, ViolationTolerance);
            return new(plant.Name, times[^1], best, Fastest(tuned: false), isAsGood);
        }
        finally
        {
            Array.ForEach(entries, entry => entry.Dispose());
        }
    }

    private static void PrintRival(Rival rival, double limit)
    {
        PeerResult result = rival.Result;
        object[] figures = result.Seconds >= limit
            ? [$"over {Time(limit)}", Absent, Absent, Absent]
            : [result.IsComparable ? Time(rival.Seconds) : $"fell short in {Time(result.Seconds)}", result.Iterations, Cost(result.Cost), Small(result.Violation)];
        Row(["", rival.Peer.Title, .. figures, rival.IsTuned ? $"tuned: {SavedSettings.Describe(rival.Peer, result)}" : "general"]);
    }

    private static PeerResult Prepare(RunOptions options, string caseName, Peer peer, PeerEntry entry)
    {
        SavedSettings saved = new();
        PeerResult result = entry.Qualify(saved.For(caseName, peer));
        if (options.Tune && (result = entry.Tune(result)).IsComparable)
        {
            saved.Save(caseName, peer, result);
        }

        return result;
    }

    private static void PrintSummary(Outcome[] outcomes)
    {
        Header("Case", "H2Fast", "Fastest tuned peer", "Its time", "Ratio", "Target", "H2Fast's answer as good", "Fastest general peer", "Its time", "Ratio");
        foreach (Outcome outcome in outcomes)
        {
            Row([outcome.Case, Time(outcome.Seconds), .. outcome.Cells(outcome.Tuned), AtLeast(outcome.Ratio(outcome.Tuned), 25),
                outcome.Tuned is null ? Absent : outcome.IsAsGood ? "yes" : "**no**", .. outcome.Cells(outcome.General)]);
        }

        double Mean(Func<Outcome, Rival?> rival) => Math.Exp(outcomes.Average(outcome => Math.Log(outcome.Ratio(rival(outcome)))));
        double tuned = Mean(outcome => outcome.Tuned);
        Row("Geometric mean", "", "", "", Figure(tuned), AtLeast(tuned, 60), "", "", "", Figure(Mean(outcome => outcome.General)));
        Note($"As good means a cost no more than {Small(CostTolerance)} above the peer's, relatively, and a violation no larger than the peer's or {Small(ViolationTolerance)}.");
    }

    private sealed record Rival(Peer Peer, bool IsTuned, PeerResult Result, double Seconds);

    private sealed record Outcome(string Case, double Seconds, Rival? Tuned, Rival? General, bool IsAsGood)
    {
        public double Ratio(Rival? rival) => (rival?.Seconds ?? double.NaN) / Seconds;

        public string[] Cells(Rival? rival) => [rival?.Peer.Title ?? "none finished", Time(rival?.Seconds ?? double.NaN), Figure(Ratio(rival))];
    }
}
