using H2Fast.Control;

namespace H2Fast.Formats.Report;

/// <summary>
/// One loop's watched states, inputs and total deviation at each time so far, and each state's extremes.
/// </summary>
internal sealed class Trajectory : IDisposable
{
    /// <summary>A state has settled once it stays within this share of its largest deviation.</summary>
    public const double SettledShare = 0.02;

    // Going past the steady state by less than this share of the largest deviation is the simulation's own error.
    private const double Unseen = 1e-6;

    private readonly Runs _runs;
    private readonly Simulator _simulator;
    private readonly int[] _watched;

    // Each state's least and greatest deviation, and the first sample from which it has been settled.
    private readonly double[] _lowest, _highest;
    private readonly int[] _settledFrom;

    public Trajectory(Runs runs, Law law, double shortStep, int[] watched)
    {
        int n = runs.Plant.States;
        (_runs, _watched) = (runs, watched);
        _simulator = new(runs.Plant, runs.Load, law, runs.Start, shortStep);
        (_lowest, _highest, _settledFrom) = (new double[n], new double[n], new int[n]);
        Record();
    }

    /// <summary>Σ wⱼ|xⱼ − x*ⱼ|, which a compartmental loop never lets grow.</summary>
    public List<double> Total { get; } = [];

    public List<double[]> States { get; } = [];

    public List<double[]> Inputs { get; } = [];

    /// <summary>The sample from which every state is settled. It is past the last if some state is not.</summary>
    public int SettledFrom
    {
        get
        {
            double[] peaks = [.. _runs.Plant.Scales.Select((scale, state) => scale * PeakOf(state))];
            double faint = Runs.Faint * peaks.Max();
            return _settledFrom.Where((_, state) => !(peaks[state] < faint)).Max();
        }
    }

    public int SettledFromOf(int state) => _settledFrom[state];

    /// <summary>
    /// How far a state goes past its steady value, as a share of its first distance; null if it had none.
    /// </summary>
    public double? OvershootOf(int state)
    {
        double first = _runs.Start[state] - _runs.Regulation.SteadyState[state];
        double beyond = first > 0 ? -_lowest[state] : _highest[state];
        return first == 0 ? null : beyond <= Unseen * PeakOf(state) ? 0 : beyond / Math.Abs(first);
    }

    /// <summary>Whether a state has stayed within the goal's limits.</summary>
    public bool KeepsLimits(int state)
    {
        (Goal goal, double steady) = (_runs.Regulation.Goal, _runs.Regulation.SteadyState[state]);
        return _lowest[state] + (Unseen * PeakOf(state)) >= goal.MinState![state] - steady
            && _highest[state] - (Unseen * PeakOf(state)) <= goal.MaxState![state] - steady;
    }

    /// <summary>False if the work that a response may take ran out first.</summary>
    public bool AdvanceTo(long step) => _simulator.AdvanceTo(step, 2 * Runs.BriefWork);

    public void Record()
    {
        (double[] now, double[] weights, double total) = (_simulator.State, _runs.Plant.Plant.Mass, 0);
        for (int state = 0; state < now.Length; state++)
        {
            double deviation = now[state] - _runs.Regulation.SteadyState[state];
            _lowest[state] = Math.Min(_lowest[state], deviation);
            _highest[state] = Math.Max(_highest[state], deviation);
            bool isSettled = Math.Abs(deviation) <= SettledShare * PeakOf(state);
            _settledFrom[state] = isSettled ? _settledFrom[state] : Total.Count + 1;
            total += weights[state] * Math.Abs(deviation);
        }

        Total.Add(total);
        States.Add(Array.ConvertAll(_watched, state => now[state]));
        Inputs.Add(_simulator.Inputs());
    }

    /// <summary>What has been recorded stays.</summary>
    public void Dispose() => _simulator.Dispose();

    private double PeakOf(int state) => Math.Max(_highest[state], -_lowest[state]);
}
