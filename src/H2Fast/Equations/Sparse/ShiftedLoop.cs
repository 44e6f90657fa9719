using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// One shift γ. With T = a(γI − F)⁻¹ − bI, which is stable when F is, Y = TYTᵀ + a(γI − F)⁻¹W(γI − F)⁻ᵀ. T removes
/// the modes that decay at about the shift's own rate.
/// </summary>
internal readonly record struct Shift(double Rate, double Gamma, double A, double B)
{
    public static Shift OfRate(double rate, bool isContinuous)
    {
        double gamma = (1 + rate) / (1 - rate);
        return isContinuous ? new(rate, rate, 2 * rate, 1) : new(rate, gamma, (gamma * gamma) - 1, gamma);
    }
}

/// <summary>Decides whether a sparse loop is stable, and factors it at shifts that span its rates.</summary>
internal sealed class ShiftedLoop
{
    // Closer shifts save few steps, and each costs a factorisation.
    private const double RateRatio = 4;

    // In discrete time. A rate of 1 is no shift at all, and near it T is a difference of large terms.
    private const double FastestStepRate = 0.8, AlternatingRate = 1.6;

    // Frequencies reach this factor beyond the shifts. In continuous time a later gain may be far faster than this one.
    private const double FrequencyMargin = 4, MarginForRates = 30;

    // Beyond this stiffness, a loop cannot be told from one that never drains.
    private const double StiffestLoop = 1e13;

    // Rates further apart than this would need over fifty shifts.
    private const double WidestSpan = 1e30;

    // If this share of the compartments keep less than that share of their mass, slow modes may alternate in sign.
    private const double ManyHollow = 0.1, Hollow = 0.02;

    // As many as a loop needs whose mass stays for a million steps.
    private const int UsualShifts = 12;

    // A class that holds most compartments holds one of so many, unless they are numbered very oddly.
    private const int CycleProbes = 3;

    // A negative entry below this share of the fastest rate is rounding.
    private const double Rounding = 1e-12;

    // What a factorisation spends on each entry, in GEMM-speed operations.
    private const double FlopsPerEntry = 400;

    private readonly Compute _compute;
    private readonly Workspace _memory;
    private readonly SparseMatrix _loop;
    private readonly bool _isContinuous;
    private readonly int[] _diagonal;
    private readonly double[] _magnitudes, _stays;
    private readonly List<SparseLu> _factors;
    private readonly List<Shift> _shifts = [];
    private double _longestStay;
    private bool? _hasLongCycle;

    /// <param name="compute">The threads.</param>
    /// <param name="memory">Where the factors live.</param>
    /// <param name="loop">F, with its whole diagonal stored. Its values may change between factorisations.</param>
    /// <param name="isContinuous">Whether it holds rates.</param>
    public ShiftedLoop(Compute compute, Workspace memory, SparseMatrix loop, bool isContinuous)
    {
        _compute = compute;
        _memory = memory;
        _loop = loop;
        _isContinuous = isContinuous;
        _diagonal = [.. Enumerable.Range(0, loop.Rows).Select(state => loop.PositionOf(state, state))];
        _magnitudes = new double[loop.Count];
        _stays = new double[loop.Rows];
        using Profiler.Scope timing = compute.Time(Kernel.Ordering);
        Pattern = new(loop, UsualShifts);
        _factors = [new(memory, Pattern)];
    }

    public LuPattern Pattern { get; }

    /// <summary>From the fastest to the slowest.</summary>
    public IReadOnlyList<Shift> Shifts => _shifts;

    /// <summary>The most, over the compartments, of how long mass from one stays times its own rate.</summary>
    public double Stiffness { get; private set; }

    /// <summary>False where negative entries leave it open whether a loop that was factored is stable.</summary>
    public bool IsSurelyStable { get; private set; }

    public SparseLu FactorsAt(int shift) => _factors[shift];

    /// <summary>One step of a sweep, at one of the shifts.</summary>
    public void Step(Compute worker, int shift, bool isTransposed, double floor, in Matrix work, in Matrix state)
    {
        PackStep step = new(isTransposed, _shifts[shift].A, _shifts[shift].B, floor);
        if (Feedback is null)
        {
            Packs.For(worker.Width).Step(_factors[shift], step, work, state);
        }
        else
        {
            Feedback.Step(worker, shift, _factors[shift], step, work, state);
        }
    }

    /// <summary>What the steps add to F, from the next factorisation on. Nothing then tests their stability.</summary>
    public LowRankFeedback? Feedback { get; set; }

    /// <summary>Whether most compartments both reach, and are reached from, one of a few that are tried.</summary>
    public bool HasLongCycle => _hasLongCycle ??= Enumerable.Range(1, CycleProbes).Any(probe =>
    {
        bool[] reaches = new bool[_loop.Rows];
        reaches[(int)((long)_loop.Rows * probe / (CycleProbes + 1))] = true;
        bool[] isReached = [.. reaches];
        _loop.MarkUpstream(reaches);
        _loop.Transposed().MarkUpstream(isReached);
        return 2 * reaches.Zip(isReached).Count(pair => pair.First && pair.Second) > _loop.Rows;
    });

    /// <summary>F.</summary>
    public SparseMatrix Loop => _loop;

    /// <summary>Points of the frequency response that span the shifts, this far apart in their logarithms.</summary>
    public Frequency[] Frequencies(double spacing) => Frequency.Spanning(
        _shifts.Min(shift => shift.Rate) / FrequencyMargin,
        _shifts.Max(shift => shift.Rate) * (_isContinuous ? MarginForRates : FrequencyMargin),
        spacing,
        _isContinuous);

    /// <summary>False if the loop is surely not stable.</summary>
    /// <param name="fastestRate">In continuous time, a rate that the shifts must reach besides the loop's own.</param>
    public bool Factor(double fastestRate = 0)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.SparseLu);
        if (!ChooseShifts(fastestRate))
        {
            return false;
        }

        while (_factors.Count < _shifts.Count)
        {
            _factors.Add(new(_memory, Pattern));
        }

        Job job = new(this);
        _compute.Parallel(ref job, _compute.PartsFor(FlopsPerEntry * _shifts.Count * (Pattern.Count + Pattern.Size)));
        return Feedback?.Factor(this) ?? true;
    }

    /// <summary>The same, without factoring at them.</summary>
    public bool ChooseShifts(double fastestRate = 0)
    {
        double fastest = _isContinuous ? FindFastestRate() : 1;
        bool isSigned = FindMagnitudes() > Rounding * fastest;

        // A loop is stable if it would be with every flow positive.
        IsSurelyStable = FactorAtEdge(_magnitudes) && Stiffness < StiffestLoop;
        if (!IsSurelyStable && isSigned)
        {
            FactorAtEdge(_loop.Values);
        }

        if (!(IsSurelyStable || (isSigned && Stiffness is > 0 and < StiffestLoop))
            || !(fastest * _longestStay is > 0 and < WidestSpan))
        {
            return false;
        }

        SpanRates(_isContinuous ? Math.Max(fastest, fastestRate) : fastest);
        return true;
    }

    private double FindFastestRate()
    {
        double fastest = 0;
        foreach (int position in _diagonal)
        {
            fastest = Math.Max(fastest, -_loop.Values[position]);
        }

        return fastest;
    }

    /// <summary>Returns the most by which an entry had to be raised.</summary>
    private double FindMagnitudes()
    {
        TensorPrimitives.Abs(_loop.Values, _magnitudes);
        for (int state = 0; _isContinuous && state < _diagonal.Length; state++)
        {
            _magnitudes[_diagonal[state]] = _loop.Values[_diagonal[state]];
        }

        return TensorPrimitives.Distance<double>(_magnitudes, _loop.Values);
    }

    private bool FactorAtEdge(ReadOnlySpan<double> entries)
    {
        bool isPositive = _factors[0].Factor(_compute, entries, gamma: _isContinuous ? 0 : 1);
        Array.Fill(_stays, 1);
        _factors[0].Solve(_stays, isTransposed: true);
        _longestStay = Math.Abs(TensorPrimitives.MaxMagnitude<double>(_stays));
        for (int state = 0; _isContinuous && state < _stays.Length; state++)
        {
            _stays[state] *= entries[_diagonal[state]];
        }

        Stiffness = Math.Abs(TensorPrimitives.MaxMagnitude<double>(_stays));
        return isPositive;
    }

    private void SpanRates(double fastest)
    {
        _shifts.Clear();
        int hollow = 0;
        foreach (int position in _diagonal)
        {
            hollow += !_isContinuous && _loop.Values[position] < Hollow ? 1 : 0;
        }

        bool isMirrored = hollow > ManyHollow * _diagonal.Length;
        if (!_isContinuous && !isMirrored)
        {
            _shifts.Add(Shift.OfRate(AlternatingRate, isContinuous: false));
        }

        // No mode is slower than the longest stay allows. A discrete pole λ has the rate (1 − λ)/(1 + λ).
        double slowest = (_isContinuous ? 1 : 0.5) / _longestStay;
        for (double rate = _isContinuous ? fastest : FastestStepRate; ; rate /= RateRatio)
        {
            _shifts.Add(Shift.OfRate(rate, _isContinuous));
            if (isMirrored)
            {
                _shifts.Add(Shift.OfRate(1 / rate, isContinuous: false));
            }

            if (rate < Math.Sqrt(RateRatio) * slowest)
            {
                return;
            }
        }
    }

    private readonly struct Job(ShiftedLoop owner) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts)
        {
            for (int shift = part; shift < owner._shifts.Count; shift += parts)
            {
                owner._factors[shift].Factor(worker, owner._loop.Values, owner._shifts[shift].Gamma);
            }
        }
    }
}
