using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>One double, so that a kernel written for a batch of problems also solves a single one.</summary>
internal readonly unsafe struct SingleLane : IBasicLanes<SingleLane, double>
{
    private readonly double _value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private SingleLane(double value) => _value = value;

    public static int Count => 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static SingleLane operator +(SingleLane left, SingleLane right) => new(left._value + right._value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static SingleLane operator *(SingleLane left, SingleLane right) => new(left._value * right._value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static SingleLane Broadcast(double value) => new(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static SingleLane Load(double* source) => new(*source);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(double* target, SingleLane value) => *target = value._value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static SingleLane MultiplyAdd(SingleLane left, SingleLane right, SingleLane addend) =>
        new(double.MultiplyAddEstimate(left._value, right._value, addend._value));
}
