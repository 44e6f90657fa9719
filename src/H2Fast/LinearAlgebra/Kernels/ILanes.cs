namespace H2Fast.LinearAlgebra;

/// <summary>The arithmetic that a single number shares with a SIMD register, for kernels that serve both.</summary>
internal unsafe interface IBasicLanes<TSelf, T>
    where TSelf : unmanaged, IBasicLanes<TSelf, T>
    where T : unmanaged
{
    static abstract int Count { get; }

    static abstract TSelf Broadcast(T value);

    static abstract TSelf Load(T* source);

    static abstract void Store(T* target, TSelf value);

    static abstract TSelf operator +(TSelf left, TSelf right);

    static abstract TSelf operator *(TSelf left, TSelf right);

    /// <summary>left·right + addend, fused where the processor can.</summary>
    static abstract TSelf MultiplyAdd(TSelf left, TSelf right, TSelf addend);
}

/// <summary>
/// One SIMD register of <typeparamref name="T"/>. Kernels are written once against this and compiled for each width.
/// Comparisons return a mask of all-ones lanes.
/// </summary>
internal unsafe interface ILanes<TSelf, T> : IBasicLanes<TSelf, T>
    where TSelf : unmanaged, ILanes<TSelf, T>
    where T : unmanaged
{
    /// <summary>
    /// Loads the first <paramref name="count"/> lanes, zeroes the rest, and touches nothing after them.
    /// </summary>
    static abstract TSelf LoadFirst(T* source, int count);

    /// <summary>Stores the first <paramref name="count"/> lanes and touches nothing after them.</summary>
    static abstract void StoreFirst(T* target, TSelf value, int count);

    static abstract TSelf operator -(TSelf left, TSelf right);

    static abstract TSelf operator /(TSelf left, TSelf right);

    /// <summary>The processor's own minimum, which need not propagate NaN.</summary>
    static abstract TSelf Min(TSelf left, TSelf right);

    /// <summary>The processor's own maximum, which need not propagate NaN.</summary>
    static abstract TSelf Max(TSelf left, TSelf right);

    static abstract TSelf Abs(TSelf value);

    static abstract TSelf Sqrt(TSelf value);

    static abstract TSelf GreaterThan(TSelf left, TSelf right);

    static abstract TSelf Select(TSelf mask, TSelf whereSet, TSelf whereClear);

    static abstract T Sum(TSelf value);
}
