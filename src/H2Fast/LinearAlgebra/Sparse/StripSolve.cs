using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// The two triangular solves of one <see cref="PackStep"/>, for two registers of each node. A strip's pivots stay in
/// registers while its other nodes pass.
/// </summary>
/// <param name="step">What to do with the solutions.</param>
/// <param name="x">The right-hand sides, and then the solutions.</param>
/// <param name="states">The vectors that the solutions update.</param>
internal readonly unsafe struct StripSolve<TLanes>(PackStep step, TLanes* x, TLanes* states)
    where TLanes : unmanaged, ILanes<TLanes, double>
{
    private readonly TLanes _floor = TLanes.Broadcast(step.Floor);
    private readonly TLanes _a = TLanes.Broadcast(step.A), _minusB = TLanes.Broadcast(-step.B);
    private readonly bool _isTransposed = step.IsTransposed;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(SparseLu factors)
    {
        ReadOnlySpan<Strip> strips = factors.Pattern.Strips;
        fixed (int* nodes = factors.Pattern.FrontNodes)
        fixed (double* first = factors.Triangle(isFirst: true, _isTransposed))
        fixed (double* second = factors.Triangle(isFirst: false, _isTransposed), diagonal = factors.Reciprocals)
        {
            double* values = first;
            foreach (ref readonly Strip strip in strips)
            {
                if (strip.Width == 1)
                {
                    Forward<One>(nodes + strip.Start, strip.Size, values);
                }
                else
                {
                    ForwardWide(strip, nodes + strip.Start, values);
                }

                values += strip.Values;
            }

            values = second + factors.Pattern.Stored;
            double* reciprocals = diagonal + factors.Pattern.Size;
            for (int index = strips.Length - 1; index >= 0; index--)
            {
                ref readonly Strip strip = ref strips[index];
                values -= strip.Values;
                reciprocals -= strip.Width;
                if (strip.Width == 1)
                {
                    Backward<One>(nodes + strip.Start, strip.Size, values, reciprocals);
                }
                else
                {
                    BackwardWide(strip, nodes + strip.Start, values, reciprocals);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTo(ref TLanes low, ref TLanes high, double value, TLanes otherLow, TLanes otherHigh)
    {
        TLanes factor = TLanes.Broadcast(value);
        low = TLanes.MultiplyAdd(factor, otherLow, low);
        high = TLanes.MultiplyAdd(factor, otherHigh, high);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint At(int node) => (nint)node * Packs<TLanes>.Registers;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ForwardWide(in Strip strip, int* nodes, double* values)
    {
        if (strip.Width == 4)
        {
            ForwardApart<Four>(nodes, strip.Size, values);
        }
        else if (strip.Width == 3)
        {
            ForwardApart<Three>(nodes, strip.Size, values);
        }
        else
        {
            ForwardApart<Two>(nodes, strip.Size, values);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void BackwardWide(in Strip strip, int* nodes, double* values, double* reciprocals)
    {
        if (strip.Width == 4)
        {
            BackwardApart<Four>(nodes, strip.Size, values, reciprocals);
        }
        else if (strip.Width == 3)
        {
            BackwardApart<Three>(nodes, strip.Size, values, reciprocals);
        }
        else
        {
            BackwardApart<Two>(nodes, strip.Size, values, reciprocals);
        }
    }

    // Compiled together, the widths would use up the budget for inlining.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void ForwardApart<TWidth>(int* nodes, int size, double* values)
        where TWidth : unmanaged, IConstant => Forward<TWidth>(nodes, size, values);

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void BackwardApart<TWidth>(int* nodes, int size, double* values, double* reciprocals)
        where TWidth : unmanaged, IConstant => Backward<TWidth>(nodes, size, values, reciprocals);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Forward<TWidth>(int* nodes, int size, double* values)
        where TWidth : unmanaged, IConstant
    {
        TLanes* solutions = x;
        TLanes low1 = default, high1 = default, low2 = default, high2 = default, low3 = default, high3 = default;
        Negated(nodes[0], out TLanes low0, out TLanes high0);
        if (sizeof(TWidth) > 1)
        {
            TLanes* target = solutions + At(nodes[1]);
            AddTo(ref target[0], ref target[1], values[0], low0, high0);
            Negated(nodes[1], out low1, out high1);
            values += sizeof(TWidth);
        }

        if (sizeof(TWidth) > 2)
        {
            TLanes* target = solutions + At(nodes[2]);
            AddTo(ref target[0], ref target[1], values[0], low0, high0);
            AddTo(ref target[0], ref target[1], values[1], low1, high1);
            Negated(nodes[2], out low2, out high2);
            values += sizeof(TWidth);
        }

        if (sizeof(TWidth) > 3)
        {
            TLanes* target = solutions + At(nodes[3]);
            AddTo(ref target[0], ref target[1], values[0], low0, high0);
            AddTo(ref target[0], ref target[1], values[1], low1, high1);
            AddTo(ref target[0], ref target[1], values[2], low2, high2);
            Negated(nodes[3], out low3, out high3);
            values += sizeof(TWidth);
        }

        for (nint row = sizeof(TWidth); row < size; row++, values += sizeof(TWidth))
        {
            TLanes* target = solutions + At(nodes[row]);
            TLanes low = target[0], high = target[1];
            AddTo(ref low, ref high, values[0], low0, high0);
            if (sizeof(TWidth) > 1)
            {
                AddTo(ref low, ref high, values[1], low1, high1);
            }

            if (sizeof(TWidth) > 2)
            {
                AddTo(ref low, ref high, values[2], low2, high2);
            }

            if (sizeof(TWidth) > 3)
            {
                AddTo(ref low, ref high, values[3], low3, high3);
            }

            target[0] = low;
            target[1] = high;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Backward<TWidth>(int* nodes, int size, double* values, double* reciprocals)
        where TWidth : unmanaged, IConstant
    {
        TLanes* solutions = x;
        TLanes low0 = default, high0 = default, low1 = default, high1 = default;
        TLanes low2 = default, high2 = default, low3 = default, high3 = default;

        // The nearest row was found last, so it is added last.
        values += (size - 2) * sizeof(TWidth);
        for (nint row = size - 1; row >= sizeof(TWidth); row--, values -= sizeof(TWidth))
        {
            TLanes* known = solutions + At(nodes[row]);
            TLanes low = known[0], high = known[1];
            AddTo(ref low0, ref high0, values[0], low, high);
            if (sizeof(TWidth) > 1)
            {
                AddTo(ref low1, ref high1, values[1], low, high);
            }

            if (sizeof(TWidth) > 2)
            {
                AddTo(ref low2, ref high2, values[2], low, high);
            }

            if (sizeof(TWidth) > 3)
            {
                AddTo(ref low3, ref high3, values[3], low, high);
            }
        }

        if (sizeof(TWidth) > 3)
        {
            Finish(nodes[3], reciprocals[3], ref low3, ref high3);
            AddTo(ref low0, ref high0, values[0], low3, high3);
            AddTo(ref low1, ref high1, values[1], low3, high3);
            AddTo(ref low2, ref high2, values[2], low3, high3);
            values -= sizeof(TWidth);
        }

        if (sizeof(TWidth) > 2)
        {
            Finish(nodes[2], reciprocals[2], ref low2, ref high2);
            AddTo(ref low0, ref high0, values[0], low2, high2);
            AddTo(ref low1, ref high1, values[1], low2, high2);
            values -= sizeof(TWidth);
        }

        if (sizeof(TWidth) > 1)
        {
            Finish(nodes[1], reciprocals[1], ref low1, ref high1);
            AddTo(ref low0, ref high0, values[0], low1, high1);
        }

        Finish(nodes[0], reciprocals[0], ref low0, ref high0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Negated(int node, out TLanes low, out TLanes high)
    {
        TLanes* known = x + At(node);
        low = _floor - (known[0] + _floor);
        high = _floor - (known[1] + _floor);
    }

    /// <summary>Turns a pivot's sums into its solutions, and updates its states.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Finish(int node, double reciprocal, ref TLanes low, ref TLanes high)
    {
        TLanes* target = x + At(node), state = states + At(node);
        TLanes factor = TLanes.Broadcast(reciprocal);
        target[0] = low = TLanes.MultiplyAdd(target[0], factor, _floor) - low - _floor;
        target[1] = high = TLanes.MultiplyAdd(target[1], factor, _floor) - high - _floor;
        state[0] = TLanes.MultiplyAdd(_a, low, _minusB * state[0]);
        state[1] = TLanes.MultiplyAdd(_a, high, _minusB * state[1]);
    }
}
