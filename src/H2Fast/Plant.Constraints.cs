using H2Fast.Modelling;

namespace H2Fast;

// The constraints on the closed loop and on the gain.
public sealed partial class Plant
{
    private const string SetsAllowed = "constraints must be compartmental, positive or none.";

    /// <summary>
    /// What the closed loop must be, besides stable; <see cref="ConstraintSet.Compartmental"/> by default.
    /// </summary>
    public ConstraintSet Constraints
    {
        get => Data.Constraints;
        set
        {
            Data.Constraints = value is >= ConstraintSet.Compartmental and <= ConstraintSet.None
                ? value
                : throw new InvalidPlantException("constraints", SetsAllowed);
            Data.Touch(PlantParts.Limits);
        }
    }

    /// <summary>
    /// A column of A whose weighted sum is within this of closed is corrected to closed, each entry in proportion to
    /// its size. So is a column of B, relative to its own size. It is 0 by default.
    /// </summary>
    public double Rounding
    {
        get => Data.Rounding;
        set
        {
            Data.Rounding = value >= 0 && value < (Data.IsContinuous ? double.PositiveInfinity : 0.5)
                ? value
                : throw new InvalidPlantException("rounding", "rounding must be at least 0, and small beside A.");
            Data.Touch(PlantParts.Limits);
        }
    }

    /// <summary>
    /// Whether A and B came in single precision, so that columns within its rounding of closed are closed.
    /// </summary>
    public bool IsSinglePrecision
    {
        get => Data.IsSinglePrecision;
        set
        {
            Data.IsSinglePrecision = value;
            Data.Touch(PlantParts.Limits);
        }
    }

    /// <summary>
    /// Sets the mass that one unit of each state stands for, such as a heat capacity or a volume: n numbers, or one for
    /// all. None is negative, and 0 leaves a state out of the total. The default is 1.
    /// </summary>
    public Plant SetMass(MatrixSource weights)
    {
        if (!Weights.IsDiagonal(weights, StateCount))
        {
            string shape = $"{weights.Rows}×{weights.Columns}";
            throw new InvalidPlantException(
                "mass",
                $"mass is {shape}, but must be {StateCount} numbers, one for each state.");
        }

        weights.RequireFinite("mass");
        double total = 0;
        for (int state = 0; state < StateCount; state++)
        {
            double weight = Weights.DiagonalEntry(weights, state);
            total += weight is 0 or (> 1e-100 and < 1e100)
                ? weight
                : throw new InvalidPlantException("mass", $"mass, entry {state + 1}, must be 0, or 1e-100 to 1e100.");
        }

        if (total == 0)
        {
            throw new InvalidPlantException(
                "mass",
                "mass is all zeros. To conserve nothing, set constraints: positive.");
        }

        for (int state = 0; state < StateCount; state++)
        {
            Data.Mass[state] = Weights.DiagonalEntry(weights, state);
        }

        Data.Touch(PlantParts.Limits);
        return this;
    }

    /// <summary>
    /// Lets the closed loop be negative wherever <paramref name="mask"/> (n×n) is not 0. The number 0 frees none.
    /// </summary>
    public Plant SetAnySign(MatrixSource mask)
    {
        if ((mask.Rows, mask.Columns) != (1, 1))
        {
            mask.Require("anySign", StateCount, StateCount);
        }

        mask.RequireFinite("anySign");
        Data = mask.FindBeyond(0) is null ? Data : Data.Dense("anySign");
        Data.HasAnySign = false;
        for (int column = 0; Data.Sparse is null && column < StateCount; column++)
        {
            for (int row = 0; row < StateCount; row++)
            {
                // A rate matrix's diagonal is free already.
                bool isFreed = Broadcast(mask, row, column) != 0 && !(Data.IsContinuous && row == column);
                Data.IsAnySign[row + (column * StateCount)] = isFreed;
                Data.HasAnySign |= isFreed;
            }
        }

        Data.Touch(PlantParts.Limits);
        return this;
    }

    /// <summary>
    /// Fixes K at zero wherever <paramref name="pattern"/> (m×n) is 0, whatever the bounds. The number 1 frees every
    /// entry.
    /// </summary>
    public Plant SetPattern(MatrixSource pattern)
    {
        RequireGainShape("pattern", pattern);
        pattern.RequireFinite("pattern");
        for (int input = 0; input < InputCount; input++)
        {
            for (int state = 0; state < StateCount; state++)
            {
                Data.IsExcluded[state + (input * StateCount)] = Broadcast(pattern, input, state) == 0;
            }
        }

        Data.Touch(PlantParts.Limits);
        return this;
    }

    /// <summary>
    /// Keeps K between two bounds, each m×n or one number. An infinite bound is no bound; equal bounds fix an entry.
    /// </summary>
    public Plant SetGainBounds(MatrixSource minimum, MatrixSource maximum)
    {
        RequireGainShape("Kmin", minimum);
        RequireGainShape("Kmax", maximum);
        for (int input = 0; input < InputCount; input++)
        {
            for (int state = 0; state < StateCount; state++)
            {
                CheckBounds(Broadcast(minimum, input, state), Broadcast(maximum, input, state), input, state);
            }
        }

        for (int input = 0; input < InputCount; input++)
        {
            for (int state = 0; state < StateCount; state++)
            {
                Data.Minimum[state + (input * StateCount)] = Broadcast(minimum, input, state);
                Data.Maximum[state + (input * StateCount)] = Broadcast(maximum, input, state);
            }
        }

        Data.Touch(PlantParts.Limits);
        return this;
    }

    private static double Broadcast(MatrixSource values, int row, int column) =>
        values.Rows == 1 && values.Columns == 1 ? values[0, 0] : values[row, column];

    private static void CheckBounds(double lower, double upper, int input, int state)
    {
        if (double.IsNaN(lower) || double.IsPositiveInfinity(lower))
        {
            throw new InvalidPlantException(
                "Kmin",
                $"Kmin, row {input + 1}, column {state + 1}, must be a number or minus infinity.");
        }

        if (double.IsNaN(upper) || double.IsNegativeInfinity(upper))
        {
            throw new InvalidPlantException(
                "Kmax",
                $"Kmax, row {input + 1}, column {state + 1}, must be a number or infinity.");
        }

        if (lower > upper)
        {
            string fault = FormattableString.Invariant($"is {lower}, above Kmax, {upper}");
            throw new InvalidPlantException("Kmin", $"Kmin, row {input + 1}, column {state + 1}, {fault}.");
        }
    }

    private void RequireGainShape(string key, MatrixSource values)
    {
        if ((values.Rows, values.Columns) != (1, 1) && (values.Rows, values.Columns) != (InputCount, StateCount))
        {
            string wanted = $"one number or {InputCount}×{StateCount}, as K is";
            throw new InvalidPlantException(key, $"{key} is {values.Rows}×{values.Columns}, but must be {wanted}.");
        }
    }
}
