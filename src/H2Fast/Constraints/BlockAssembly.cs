using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>Fills the lower triangle of one group's blocks with yS + B̄ᵀdiag(w)B̄.</summary>
/// <param name="block">The blocks.</param>
/// <param name="group">The inputs that they cover.</param>
/// <param name="map">B̄.</param>
/// <param name="weights">The group's w for the first row.</param>
/// <param name="step">The distance to the next row's.</param>
/// <param name="work">Room for two vectors for each input.</param>
internal readonly unsafe struct BlockAssembly<TLanes>(
    FaceBlock<TLanes> block, in FaceGroup group, SlackMap map, TLanes* weights, nint step, TLanes* work)
    where TLanes : unmanaged, ILanes<TLanes, double>
{
    // A product that is added to memory costs about this many that are summed in registers.
    private const int SparsePenalty = 8;

    private readonly int _size = group.Inputs.Rows;
    private readonly int* _inputs = group.Inputs.Pointer;

    /// <summary>Writes yS + shift·I.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetCost(TLanes y, in Matrix s, double shift)
    {
        for (int column = 0; column < _size; column++)
        {
            TLanes* entries = block.Column(column);
            double* source = s.Pointer + ((nint)_inputs[column] * s.Stride);
            for (int row = column; row < _size; row++)
            {
                entries[row] = y * TLanes.Broadcast(source[_inputs[row]]);
            }

            entries[column] += TLanes.Broadcast(shift);
        }
    }

    /// <summary>Adds B̄ᵀdiag(w)B̄.</summary>
    public void AddBarrier()
    {
        if (SparsePenalty * map.Pairs > 0.5 * map.Count * _size * (_size + 5.0))
        {
            AddDense();
        }
        else
        {
            AddSparse(map.Inputs);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddDense()
    {
        Matrix coefficients = map.Coefficients;
        nint stride = coefficients.Stride, rows = coefficients.Columns, next = step;
        for (int column = 0, last = _size - 1; column < _size; column += 2)
        {
            nint left = _inputs[column], right = _inputs[Math.Min(column + 1, last)];
            for (int row = column; row < _size; row += 4)
            {
                nint first = _inputs[row];
                nint second = _inputs[Math.Min(row + 1, last)];
                nint third = _inputs[Math.Min(row + 2, last)];
                nint fourth = _inputs[Math.Min(row + 3, last)];
                TLanes a0 = default, a1 = default, b0 = default, b1 = default;
                TLanes c0 = default, c1 = default, d0 = default, d1 = default;
                TLanes* weight = weights;
                for (double* effects = coefficients.Pointer, end = effects + (rows * stride);
                    effects < end;
                    effects += stride, weight += next)
                {
                    TLanes byLeft = *weight * TLanes.Broadcast(effects[left]);
                    TLanes byRight = *weight * TLanes.Broadcast(effects[right]);
                    Accumulate(ref a0, ref a1, in byLeft, in byRight, TLanes.Broadcast(effects[first]));
                    Accumulate(ref b0, ref b1, in byLeft, in byRight, TLanes.Broadcast(effects[second]));
                    Accumulate(ref c0, ref c1, in byLeft, in byRight, TLanes.Broadcast(effects[third]));
                    Accumulate(ref d0, ref d1, in byLeft, in byRight, TLanes.Broadcast(effects[fourth]));
                }

                AddIfInside(row, column, a0, a1);
                AddIfInside(row + 1, column, b0, b1);
                AddIfInside(row + 2, column, c0, c1);
                AddIfInside(row + 3, column, d0, d1);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(
        ref TLanes left, ref TLanes right, in TLanes byLeft, in TLanes byRight, TLanes effect)
    {
        left = TLanes.MultiplyAdd(byLeft, effect, left);
        right = TLanes.MultiplyAdd(byRight, effect, right);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddIfInside(int row, int column, TLanes left, TLanes right)
    {
        if (row < _size)
        {
            block.Column(column)[row] += left;
            if (row > column)
            {
                block.Column(column + 1)[row] += right;
            }
        }
    }

    /// <summary>A row of B̄ touches only the entries between its own inputs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSparse(int inputCount)
    {
        int* positions = (int*)work;
        SlackTerm* kept = (SlackTerm*)(work + inputCount);
        new Span<int>(positions, inputCount).Fill(-1);
        for (int column = 0; column < _size; column++)
        {
            positions[_inputs[column]] = column;
        }

        ReadOnlySpan<int> starts = map.RowStarts;
        ReadOnlySpan<SlackTerm> terms = map.Terms;
        for (int slack = 0; slack < starts.Length - 1; slack++)
        {
            int count = 0;
            foreach (SlackTerm term in terms[starts[slack]..starts[slack + 1]])
            {
                kept[count] = new SlackTerm(positions[term.Input], term.Coefficient);
                count += positions[term.Input] >= 0 ? 1 : 0;
            }

            for (int first = 0; first < count; first++)
            {
                TLanes* entries = block.Column(kept[first].Input);
                TLanes weighted = weights[slack * step] * TLanes.Broadcast(kept[first].Coefficient);
                for (SlackTerm* term = kept + first, end = kept + count; term < end; term++)
                {
                    entries[term->Input] =
                        TLanes.MultiplyAdd(weighted, TLanes.Broadcast(term->Coefficient), entries[term->Input]);
                }
            }
        }
    }
}
