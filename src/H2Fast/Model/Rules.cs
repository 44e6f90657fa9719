using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>Which constraints a loaded plant has: the one statement of them, for solving and for judging.</summary>
internal sealed class Rules(Workspace memory, int states, int inputs)
{
    // Only the pages of a plant that frees some sign are ever touched.
    private readonly MatrixView<bool> _isAnySign = memory.Uninitialised<bool>(states, states);
    private readonly Matrix _mass = memory.Matrix(states, 1);
    private bool _isContinuous;

    public ConstraintSet Set { get; private set; }

    /// <summary>w.</summary>
    public ReadOnlySpan<double> Mass => _mass.Column(0);

    /// <summary>w, or empty where nothing is conserved.</summary>
    public ReadOnlySpan<double> ConservedMass => Set == ConstraintSet.Compartmental ? Mass : [];

    /// <summary>Whether some entry of the loop is freed from the sign that the set gives it.</summary>
    public bool HasAnySign { get; private set; }

    /// <summary>Whether every feasible loop is non-negative, or in continuous time so off its diagonal.</summary>
    public bool KeepsPositive => Set != ConstraintSet.None && !HasAnySign;

    /// <summary>Whether a feasible loop is stable exactly when each compartment has a path to a leak.</summary>
    public bool DrainsByLeaks { get; private set; }

    /// <summary>Bounds on Kᵀ; the pattern's zeros appear as equal bounds.</summary>
    public Matrix Lower { get; } = memory.Matrix(states, inputs);

    public Matrix Upper { get; } = memory.Matrix(states, inputs);

    public bool HasPattern { get; private set; }

    public bool HasMinimum { get; private set; }

    public bool HasMaximum { get; private set; }

    public bool HasLimits => HasPattern || HasMinimum || HasMaximum;

    /// <summary>Whether any stable gain will do.</summary>
    public bool IsUnconstrained => Set == ConstraintSet.None && !HasLimits;

    /// <summary>Whether every column of K has the same constraints, but for their constants.</summary>
    public bool AreAlikeInEveryColumn => !HasLimits && !HasAnySign && !_isContinuous;

    /// <summary>Whether an entry of the closed loop, or for row n a column's leak, may not be negative.</summary>
    public bool Constrains(int row, int column) => row == states
        ? Set == ConstraintSet.Compartmental
        : Set != ConstraintSet.None && !(_isContinuous && row == column) && !(HasAnySign && _isAnySign[row, column]);

    /// <summary>Whether a row of the closed loop, or for row n its leaks, can be constrained at all.</summary>
    public bool MayConstrain(int row) => row == states ? Set == ConstraintSet.Compartmental : Set != ConstraintSet.None;

    public bool IsFixed(int input, int column) => HasLimits && Lower[column, input] == Upper[column, input];

    /// <summary>Copies the plant's rules, and says whether they differ.</summary>
    public bool Load(PlantData plant)
    {
        bool differs = _mass.Update(plant.Mass) | LoadSigns(plant) | LoadBounds(plant) | Set != plant.Constraints;
        Set = plant.Constraints;
        _isContinuous = plant.IsContinuous;
        DrainsByLeaks = plant.DrainsByLeaks;
        return differs;
    }

    public void CopyTo(PlantData plant)
    {
        plant.Constraints = Set;
        _mass.CopyTo(plant.Mass);
        Lower.CopyTo(plant.Minimum);
        Upper.CopyTo(plant.Maximum);
        plant.HasAnySign = HasAnySign;
        if (HasAnySign)
        {
            _isAnySign.CopyTo(plant.IsAnySign);
        }
    }

    /// <summary>
    /// Removes the rounding by which a gain passes a bound or misses a fixed value. False if none did.
    /// </summary>
    public bool Clamp(Matrix gain)
    {
        bool hasMoved = false;
        for (int input = 0; HasLimits && input < inputs; input++)
        {
            for (int state = 0; state < states; state++)
            {
                double clamped = Math.Clamp(gain[state, input], Lower[state, input], Upper[state, input]);
                hasMoved |= clamped != gain[state, input];
                gain[state, input] = clamped;
            }
        }

        return hasMoved;
    }

    private bool LoadSigns(PlantData plant)
    {
        bool had = HasAnySign;
        HasAnySign = plant.HasAnySign && plant.Constraints != ConstraintSet.None;
        return (HasAnySign && _isAnySign.Update(plant.IsAnySign)) || had != HasAnySign;
    }

    private bool LoadBounds(PlantData plant)
    {
        bool differs = HasPattern = HasMinimum = HasMaximum = false;
        for (int input = 0; input < inputs; input++)
        {
            Span<double> lower = Lower.Column(input), upper = Upper.Column(input);
            for (int state = 0, index = input * states; state < lower.Length; state++, index++)
            {
                double low = plant.Lower(input, state), high = plant.Upper(input, state);
                differs |= low != lower[state] || high != upper[state];
                (lower[state], upper[state]) = (low, high);
                HasPattern |= plant.IsExcluded[index];
                HasMinimum |= double.IsFinite(plant.Minimum[index]);
                HasMaximum |= double.IsFinite(plant.Maximum[index]);
            }
        }

        return differs;
    }
}
