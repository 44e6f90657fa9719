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
    // A delay line needs a step for each compartment. Anything slower is an undamped cycle.
    private const int MostSteps = 20_000;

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

    /// <summary>How many steps leave this relative error in a Gramian; null if the noise does not die away.</summary>
    public int? StepsFor(double accuracy)
    {
        using Profiler.Scope timing = compute.Time(Kernel.ShiftSchedule);
        if (_residuals.Count == 0)
        {
            MakeNoise();
        }

        int steps = 0;
        for (; _residuals[steps] > accuracy; steps++)
        {
            if (steps == MostSteps || _residuals[steps] > Diverged)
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

    private void Apply(int shift)
    {
        PackStep step = new(IsTransposed: false, loop.Shifts[shift].A, loop.Shifts[shift].B, Floor: 0);
        _packs.Step(loop.FactorsAt(shift), step, _work, _noise);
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
