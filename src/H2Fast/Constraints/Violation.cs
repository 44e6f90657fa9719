using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>The constraint that a gain breaks most, and by how much in the units in which tolerances apply.</summary>
internal readonly record struct Violation(double Amount, ConstraintKind Kind, int Row, int Column)
{
    /// <summary>The most by which any constraint is broken in the caller's units.</summary>
    public double Shown { get; init; }

    /// <summary>The one whose loop breaks it.</summary>
    public int Scenario { get; init; }

    /// <summary>Whether the gain is beyond its pattern or bounds, even if it breaks something else by more.</summary>
    public bool BreaksLimits { get; init; }

    public bool IsWithinTolerance => Amount <= GainAnalysis.FeasibilityTolerance;

    public string Describe(Names names) => names.Constraint(Kind, Row, Column, Scenario);

    /// <summary>The worse of the two.</summary>
    public Violation Or(Violation other) =>
        (other.Amount > Amount ? other : this) with { Shown = Math.Max(Shown, other.Shown) };
}

/// <summary>Finds a gain's <see cref="Violation"/> from its slacks, whether they are held in full or sparse.</summary>
/// <param name="scales">The factor by which each state is held.</param>
/// <param name="mass">The mass weights, in those units.</param>
internal ref struct ViolationTally(ReadOnlySpan<double> scales, ReadOnlySpan<double> mass)
{
    private readonly ReadOnlySpan<double> _scales = scales, _mass = mass;
    private Violation _ofLoop, _ofGain;
    private double _fastest, _fastestShown;

    /// <summary>Rates have no natural size, so flows and sums are relative to the fastest, if any was added.</summary>
    public readonly Violation Worst
    {
        get
        {
            Violation ofLoop =
                _ofLoop with { Amount = Over(_ofLoop.Amount, _fastest), Shown = Over(_ofLoop.Shown, _fastestShown) };
            return _ofGain.Or(ofLoop) with { BreaksLimits = !_ofGain.IsWithinTolerance };
        }
    }

    /// <summary>The one whose slacks are being added.</summary>
    public int Scenario { get; set; }

    /// <summary>What one of a slack is in the caller's units.</summary>
    /// <remarks>A column's mass is a share of its own weight, or of the largest if it has none.</remarks>
    public readonly double UnitOf(ConstraintKind kind, int row, int column) => kind switch
    {
        ConstraintKind.Flow => _scales[column] / _scales[row],
        ConstraintKind.Mass => _mass[column] > 0 ? 1 / _mass[column] : _scales[column] / HeaviestMass(),
        _ => _scales[column],
    };

    /// <summary>Adds an entry of the closed loop, or for row n a column's leak.</summary>
    public void AddSlack(int row, int column, double slack) =>
        _ofLoop = Worse(_ofLoop, -slack, row < _scales.Length ? ConstraintKind.Flow : ConstraintKind.Mass, row, column);

    /// <summary>Adds any entry of a continuous closed loop.</summary>
    public void AddRate(int row, int column, double rate)
    {
        _fastest = Math.Max(_fastest, Math.Abs(rate));
        _fastestShown = Math.Max(_fastestShown, Math.Abs(rate) * UnitOf(ConstraintKind.Flow, row, column));
    }

    /// <summary>Adds an entry of the gain, with its limits.</summary>
    public void AddEntry(int input, int column, double entry, double lower, double upper)
    {
        ConstraintKind kind = lower == upper ? ConstraintKind.FixedEntry
            : entry < lower ? ConstraintKind.LowerBound
            : ConstraintKind.UpperBound;
        _ofGain = Worse(_ofGain, Math.Max(lower - entry, entry - upper), kind, input, column);
    }

    private static double Over(double amount, double rate) => double.IsNormal(rate) ? amount / rate : amount;

    /// <summary>A slack that has overflowed is broken without limit.</summary>
    private readonly Violation Worse(Violation worst, double amount, ConstraintKind kind, int row, int column)
    {
        amount = double.IsNaN(amount) ? double.PositiveInfinity : amount;
        return amount > 0
            ? worst.Or(
                new(amount, kind, row, column) { Shown = amount * UnitOf(kind, row, column), Scenario = Scenario })
            : worst;
    }

    private readonly double HeaviestMass()
    {
        double heaviest = 0;
        for (int state = 0; state < _mass.Length; state++)
        {
            heaviest = Math.Max(heaviest, _mass[state] * _scales[state]);
        }

        return heaviest;
    }
}
