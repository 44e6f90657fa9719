using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Tests.LinearAlgebra;

/// <summary>Nothing here reads a clock, so a lost call or a thread that never ends shows as a hang.</summary>
public sealed class ThreadTeamTests : IDisposable
{
    private const int Members = 3;

    private readonly Compute[] _workers = [.. Enumerable.Range(0, Members).Select(_ => new Compute(Backend.Managed))];

    [Fact]
    public void Each_part_runs_once_on_its_own_thread_and_worker()
    {
        using ThreadTeam team = new(_workers);
        Visit[] visits = Visits(team, Members);
        Assert.All(visits, visit => Assert.Equal((1, Members), (visit.Count, visit.Parts)));
        Assert.Equal(_workers, visits.Select(visit => visit.Worker));
        Assert.Same(Thread.CurrentThread, visits[0].Thread);
        Assert.Distinct(visits.Select(visit => visit.Thread));

        // A part keeps its thread, and so its cache, from job to job.
        Assert.Equal(visits, Visits(team, Members));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(Members - 1)]
    public void Members_beyond_the_parts_sit_a_job_out(int parts)
    {
        using ThreadTeam team = new(_workers);
        Visit[] visits = Visits(team, parts);
        AssertUsable(team);
        Assert.All(visits[..parts], visit => Assert.Equal((1, parts), (visit.Count, visit.Parts)));
        Assert.All(visits[parts..], visit => Assert.Equal(0, visit.Count));
    }

    [Fact]
    public void The_caller_sees_the_results_of_thousands_of_jobs_in_a_row()
    {
        using ThreadTeam team = new(_workers);
        Span<long> totals = stackalloc long[Members];
        Span<long> expected = stackalloc long[Members];
        for (int round = 1; round <= 3000; round++)
        {
            int parts = 1 + (round % Members);
            AddingJob job = new(totals, round);
            team.Run(ref job, parts);
            for (int part = 0; part < parts; part++)
            {
                expected[part] += round;
            }

            Assert.Equal(expected, totals);
        }
    }

    [Fact]
    public void Sleeping_members_wake_for_a_job()
    {
        using ThreadTeam team = new(_workers);
        Thread[] threads = OwnThreads(team);
        for (int round = 0; round < 3; round++)
        {
            WaitUntilAsleep(threads);
            AssertUsable(team);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(Members - 1)]
    public void An_exception_in_any_part_reaches_the_caller_after_the_other_parts_end(int failing)
    {
        using ThreadTeam team = new(_workers);
        FailingJob job = new(new bool[Members], failing);
        ArithmeticException failure = Assert.Throws<ArithmeticException>(() => team.Run(ref job, Members));
        Assert.Equal($"Part {failing}", failure.Message);
        Assert.Contains(nameof(FailingJob), failure.StackTrace);
        Assert.Equal(Enumerable.Range(0, Members).Select(part => part != failing), job.Finished);
        AssertUsable(team);
    }

    [Fact]
    public void When_every_part_fails_no_exception_is_left_for_the_next_job()
    {
        using ThreadTeam team = new(_workers);
        FailingJob job = new(new bool[Members], [.. Enumerable.Range(0, Members)]);
        Assert.Throws<ArithmeticException>(() => team.Run(ref job, Members));
        AssertUsable(team);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Handing_over_allocates_nothing_on_any_thread(bool fromSleep)
    {
        using ThreadTeam team = new(_workers);
        Thread[] threads = OwnThreads(team);
        long[] before = new long[Members];
        long[] after = new long[Members];
        CountAfterJobs(before);
        CountAfterJobs(after);
        Assert.Equal(before, after);

        void CountAfterJobs(long[] bytes)
        {
            AllocationJob job = new(bytes);
            for (int round = 0; round < (fromSleep ? 3 : 100); round++)
            {
                WaitUntilAsleep(fromSleep ? threads : []);
                team.Run(ref job, Members);
            }
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Disposal_ends_the_threads_and_may_be_repeated(bool fromSleep)
    {
        using ThreadTeam team = new(_workers);
        Thread[] threads = OwnThreads(team);
        WaitUntilAsleep(fromSleep ? threads : []);
        team.Dispose();
        Array.ForEach(threads, thread => thread.Join());
    }

    [Fact]
    public void The_threads_of_an_undisposed_team_end_after_collection()
    {
        (WeakReference team, Thread[] threads) = Abandon();
        GC.Collect();
        GC.WaitForPendingFinalizers();
        Assert.False(team.IsAlive);
        Array.ForEach(threads, thread => thread.Join());
    }

    public void Dispose() => Array.ForEach(_workers, worker => worker.Dispose());

    private static Visit[] Visits(ThreadTeam team, int parts)
    {
        Visit[] visits = new Visit[Members];
        VisitingJob job = new(visits);
        team.Run(ref job, parts);
        return visits;
    }

    private static Thread[] OwnThreads(ThreadTeam team) =>
        [.. Visits(team, Members).Skip(1).Select(visit => visit.Thread)];

    private static void AssertUsable(ThreadTeam team) =>
        Assert.All(Visits(team, Members), visit => Assert.Equal(1, visit.Count));

    private static void WaitUntilAsleep(Thread[] threads)
    {
        foreach (Thread thread in threads)
        {
            while ((thread.ThreadState & ThreadState.WaitSleepJoin) == 0)
            {
                Thread.Sleep(1);
            }
        }
    }

    // In a frame of its own, so that no local keeps the team alive.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private (WeakReference Team, Thread[] Threads) Abandon()
    {
        ThreadTeam team = new(_workers);
        return (new(team), OwnThreads(team));
    }

    private readonly record struct Visit(int Count, int Parts, Thread Thread, Compute Worker);

    private readonly struct VisitingJob(Visit[] visits) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts) =>
            visits[part] = new(visits[part].Count + 1, parts, Thread.CurrentThread, worker);
    }

    private readonly ref struct AddingJob(Span<long> totals, int amount) : IParallelJob
    {
        private readonly Span<long> _totals = totals;

        public void Run(Compute worker, int part, int parts) => _totals[part] += amount;
    }

    private readonly struct FailingJob(bool[] finished, params int[] failing) : IParallelJob
    {
        public bool[] Finished => finished;

        public void Run(Compute worker, int part, int parts)
        {
            if (failing.Contains(part))
            {
                throw new ArithmeticException($"Part {part}");
            }

            // Outlasts the failure, so that a caller who left early would find this part unfinished.
            Thread.Sleep(10);
            finished[part] = true;
        }
    }

    private readonly struct AllocationJob(long[] bytes) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts) => bytes[part] = GC.GetAllocatedBytesForCurrentThread();
    }
}
