using H2Fast.Constraints;

namespace H2Fast.Methods;

/// <summary>
/// One μ for all columns, kept in step with what is left to gain. If it falls too soon, the gain is pressed against
/// the boundary and changes its active constraints one at a time.
/// </summary>
internal sealed class BarrierSchedule(LogBarrier barrier, Optimality optimality)
{
    // A barrier problem is solved when the fall in prospect is below, and the true gap within, these multiples of μ's.
    private const double SolvedFall = 0.3, SolvedGap = 3;

    // The share of the last step's gain that is taken to be still in prospect.
    private const double GainInProspect = 0.3;

    // μ then falls superlinearly, as the gap to this power, but by a factor between these.
    private const double ShrinkPower = 0.3, FastestShrink = 0.02, SlowestShrink = 0.2;

    // If after so many steps at one μ they meet the boundary yet gain this many times its gap, μ rises to match.
    private const int SettlingSteps = 3;
    private const double LargeGain = 10;

    // The largest gap, as a share of the cost.
    private const double LargestGap = 0.1;

    private double _prospect, _blockedGain;
    private int _steps;

    /// <summary>μ times the number of slacks.</summary>
    public double Gap { get; private set; }

    public void Begin(double gap)
    {
        Gap = Math.Min(gap, LargestGap * optimality.Scale);
        _prospect = double.PositiveInfinity;
        _blockedGain = _steps = 0;
    }

    /// <summary>
    /// Takes note of what the model promised for a whole step, what was gained, and if the boundary was met.
    /// </summary>
    public void Record(double promised, double gain, bool isBlocked)
    {
        _prospect = Math.Max(promised, GainInProspect * gain);
        _blockedGain = isBlocked ? gain : 0;
    }

    /// <summary>Chooses μ for the next step, and gives it to the barrier.</summary>
    public void Aim()
    {
        if (_prospect < SolvedFall * Gap && optimality.Decrement < Gap && barrier.Gap < SolvedGap * Gap)
        {
            Gap *= Math.Clamp(Math.Pow(Gap / optimality.Scale, ShrinkPower), FastestShrink, SlowestShrink);
            _steps = 0;
        }
        else if (++_steps > SettlingSteps && _blockedGain > LargeGain * Gap)
        {
            Gap = Math.Min(_blockedGain, LargestGap * optimality.Scale);
            _steps = 0;
        }

        Gap = Math.Max(Gap, BarrierStep.FinestGap * optimality.Allowance);
        barrier.Aim(Gap / barrier.Count, followGaps: false);
    }
}
