using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Equations;

/// <summary>
/// The order in which to apply a loop's shifts, found on seeded noise. One order serves every product at a gain, so
/// each is symmetric and linear. Cycling suits diffusion but not transport, so it favours the shifts that last shrank
/// the noise most.
/// </summary>
internal sealed class ShiftSchedule(Compute compute, Workspace memory, ShiftedLoop loop)
{
    /// <summary>A delay line needs a step for each compartment. Anything slower is an undamped cycle.</summary>
    public const int LongestSweep = 20_000;

    // By this step every shift has been tried, and the pace so far shows what is to come, to within this factor.
    private const int TellingSteps = 300;
    private const double PaceMargin = 2;

    // A shift's claim grows with this power of its wait, from at least this shrinkage, so none is forgotten.
    private const double WaitPower = 0.7, LeastShrinkage = 1e-3;

    // Noise that has grown this much, squared, is unstable and not merely gathered into one place.
    private const double Diverged = 1e30;

    private readonly Packs _packs = Packs.For(compute.Width);
    private readonly Matrix _noise = memory.Matrix(Packs.For(compute.Width).Lanes, loop.Pattern.Size);
    private readonly Matrix _work = memory.Matrix(Packs.For(compute.Width).Lanes, loop.Pattern.Size);
    private readonly List<int> _order = [];
    private readonly List<double> _residuals = [];
    private readonly List<(double Shrinkage, int Step)> _lastUses = [];

    public int this[int step] => _order[step];

    /// <summary>Begins again, for a loop that has just been factored.</summary>
    public void Begin()
    {
        _order.Clear();
        _residuals.Clear();
        _lastUses.Clear();
    }

    /// <summary>How many steps leave this relative error in a Gramian; null if that takes more than the most.</summary>
    public int? StepsFor(double accuracy, int mostSteps)
    {
        using Profiler.Scope timing = compute.Time(Kernel.ShiftSchedule);
        if (_residuals.Count == 0)
        {
            MakeNoise();
        }

        int steps = 0;
        for (; _residuals[steps] > accuracy; steps++)
        {
            if (steps == mostSteps || _residuals[steps] > Diverged || IsHopeless(steps, accuracy, mostSteps))
            {
                return null;
            }

            if (steps == _order.Count)
            {
                Extend();
            }
        }

        return double.IsNaN(_residuals[steps]) ? null : steps;
    }

    /// <summary>
    /// Half is white. The slow modes are few and would hide in that, so half is smoothed to show them.
    /// </summary>
    private void MakeNoise()
    {
        SeededRandom random = new(seed: 0);
        random.Fill(_work);
        Apply(loop.Shifts.Count - 1);
        random.Fill(_noise);
        int half = _packs.Lanes / 2;
        _work.Block(0, 0, half, _work.Columns).CopyTo(_noise.Block(0, 0, half, _noise.Columns));

        Span<double> units = stackalloc double[_packs.Lanes];
        units.Clear();
        _packs.AddDots(units, _packs.Lanes, _noise, _noise);
        TensorPrimitives.ReciprocalSqrt<double>(units, units);
        for (int node = 0; node < _noise.Columns; node++)
        {
            TensorPrimitives.Multiply(_noise.Column(node), units, _noise.Column(node));
        }

        _residuals.Add(1);
    }

    private void Extend()
    {
        compute.Deadline.Check();
        int shift = _lastUses.Count < loop.Shifts.Count ? _lastUses.Count : MostPromising();
        Copy(_noise, _work);
        Apply(shift);
        double residual = Dot(_noise, _noise);
        if (shift == _lastUses.Count)
        {
            _lastUses.Add(default);
        }

        _lastUses[shift] = (Math.Log(_residuals[^1] / residual), _order.Count);
        _order.Add(shift);
        _residuals.Add(residual);
    }

    private void Apply(int shift) => loop.Step(compute, shift, isTransposed: false, floor: 0, _work, _noise);

    /// <summary>
    /// Noise leaves a line at a steady pace, and is gone after a step for each compartment. In a ring it only fades.
    /// A sweep that is this long is also given up at the deadline, even where no gain has been found.
    /// </summary>
    private bool IsHopeless(int steps, double accuracy, int mostSteps)
    {
        if (steps < TellingSteps || steps < _order.Count)
        {
            return false;
        }

        double earlier = _residuals[steps / 2], now = _residuals[steps];
        double toEmpty = now / (earlier - now), toFade = Math.Log(now / accuracy) / Math.Log(earlier / now);
        double left = 0.5 * steps * (steps < loop.Pattern.Size && !loop.HasLongCycle ? toEmpty : toFade);
        return left > PaceMargin * mostSteps || compute.Deadline.HasPassed;
    }

    private int MostPromising()
    {
        (int best, double strongest) = (0, 0);
        for (int shift = 0; shift < _lastUses.Count; shift++)
        {
            (double shrinkage, int step) = _lastUses[shift];
            double claim = Math.Max(shrinkage, LeastShrinkage) * Math.Pow(_order.Count - step, WaitPower);
            (best, strongest) = claim > strongest ? (shift, claim) : (best, strongest);
        }

        return best;
    }
}
