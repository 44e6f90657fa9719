using H2Fast.LinearAlgebra;

namespace H2Fast.Methods;

/// <summary>The endings that every method shares: cancellation, the time limit and the iteration cap.</summary>
internal sealed class Limits(Deadline deadline, RunLog log, int iterationCap)
{
    public RunLog Log => log;

    /// <summary>Whether long work inside an iteration should give up.</summary>
    public bool IsInterrupted => deadline.HasPassed;

    /// <summary>The iteration at which the present run counts as stalled, so that another can have the rest.</summary>
    public int? Patience { get; set; }

    /// <summary>Why no further iteration may begin; null if one may.</summary>
    public Ending? Reached =>
        deadline.IsCancelled ? Ending.Cancelled
        : deadline.HasPassed ? Ending.TimeLimit
        : log.Iterations >= iterationCap ? Ending.IterationLimit
        : log.Iterations >= Patience ? Ending.Stalled
        : null;
}
