using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>
/// Adds the barrier to the factors of a group's cost, one slack at a time, by Gentleman's rotations without roots.
/// A pressed slack's weight can be 1e20 times the cost's curvature. Adding the two matrices first would then lose the
/// cost along that constraint, and the gain could not move there.
/// </summary>
/// <param name="block">The blocks, with the cost's part already factored.</param>
/// <param name="group">Their faces.</param>
/// <param name="work">Room for two vectors for each input.</param>
internal readonly unsafe struct BlockUpdates<TLanes>(FaceBlock<TLanes> block, in FaceGroup group, TLanes* work)
    where TLanes : unmanaged, ILanes<TLanes, double>
{
    /// <summary>A weight's force is known only to rounding, so a softer pivot would step on noise.</summary>
    public const double SmallestPivot = 1e-22;

    // A sum this far below its terms is rounding, which a large weight would turn into curvature.
    private const double Cancelled = 1e-13;

    private readonly int _size = group.Inputs.Rows, _linkCount = group.Links.Rows;
    private readonly int* _inputs = group.Inputs.Pointer;
    private readonly TLanes* _free = (TLanes*)group.Free.Pointer, _multiples = (TLanes*)group.Multiples.Pointer;
    private readonly FaceLink* _links = group.Links.Pointer;

    private TLanes* Pivots => work;

    private TLanes* Row => work + _size;

    /// <param name="coefficients">B̄ᵀ.</param>
    /// <param name="weights">The group's w for the first slack.</param>
    /// <param name="step">The distance to the next slack's.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(in Matrix coefficients, TLanes* weights, nint step)
    {
        for (int column = 0; column < _size; column++)
        {
            TLanes pressure = default;
            for (int slack = 0; slack < coefficients.Columns; slack++)
            {
                double effect = coefficients[_inputs[column], slack];
                pressure = TLanes.MultiplyAdd(weights[slack * step], TLanes.Broadcast(effect * effect), pressure);
            }

            TLanes floor = pressure * _free[column] * TLanes.Broadcast(SmallestPivot);
            Pivots[column] = TLanes.Max(Reciprocal(block.Column(column)[column]), floor);
        }

        for (int slack = 0; slack < coefficients.Columns; slack++)
        {
            if (TLanes.Sum(weights[slack * step]) > 0)
            {
                LoadRow(coefficients.Column(slack));
                AddRow(weights[slack * step]);
            }
        }

        for (int column = 0; column < _size; column++)
        {
            block.Column(column)[column] = Reciprocal(Pivots[column]);
        }
    }

    /// <summary>Zero where the value is too small to have one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TLanes Reciprocal(TLanes value) =>
        TLanes.Select(TLanes.GreaterThan(value, TLanes.Broadcast(1e-300)), TLanes.Broadcast(1) / value, default);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static TLanes Subtract(TLanes value, TLanes other)
    {
        TLanes difference = value - other;
        TLanes rounding = TLanes.Abs(value) * TLanes.Broadcast(Cancelled);
        return TLanes.Select(TLanes.GreaterThan(TLanes.Abs(difference), rounding), difference, default);
    }

    /// <summary>Row = Zᵀ·effects.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LoadRow(ReadOnlySpan<double> effects)
    {
        for (int position = 0; position < _size; position++)
        {
            Row[position] = TLanes.Broadcast(effects[_inputs[position]]);
        }

        for (int link = 0; link < _linkCount; link++)
        {
            (int follower, int leader) = _links[link];
            Row[leader] = Subtract(Row[leader], default(TLanes) - (_multiples[link] * Row[follower]));
        }
    }

    /// <summary>LDLᵀ += weight·Row·Rowᵀ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddRow(TLanes weight)
    {
        TLanes* row = Row;
        for (int column = 0; column < _size; column++)
        {
            TLanes lead = row[column] * _free[column];
            if (TLanes.Sum(TLanes.Abs(lead * weight)) == 0)
            {
                continue;
            }

            TLanes pivot = TLanes.MultiplyAdd(weight * lead, lead, Pivots[column]);
            TLanes reciprocal = Reciprocal(pivot);
            TLanes isUsable = TLanes.GreaterThan(reciprocal, default);
            TLanes kept = TLanes.Select(isUsable, Pivots[column] * reciprocal, TLanes.Broadcast(1));
            TLanes taken = weight * lead * reciprocal;
            TLanes* factor = block.Column(column);
            for (int below = column + 1; below < _size; below++)
            {
                TLanes entry = row[below];
                row[below] = Subtract(entry, lead * factor[below]);
                factor[below] = TLanes.MultiplyAdd(kept, factor[below], taken * entry);
            }

            Pivots[column] = pivot;
            weight *= kept;
        }
    }
}
