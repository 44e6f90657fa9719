using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Feasibility;

/// <summary>Fills the lower triangle of one group's blocks with yS + B̄ᵀdiag(w)B̄.</summary>
/// <param name="block">The blocks.</param>
/// <param name="group">The inputs that they cover.</param>
/// <param name="map">B̄.</param>
/// <param name="weights">The group's w for the first row.</param>
/// <param name="step">The distance to the next row's.</param>
/// <param name="work">Room for two vectors for each input and one for each row.</param>
internal readonly unsafe struct BlockAssembly<TLanes>(LaneBlock<TLanes> block, in FaceGroup group, SlackMap map, TLanes* weights, nint step, TLanes* work)
    where TLanes : unmanaged, ILanes<TLanes, double>
{
    // A product that is added to memory costs about this many that are summed in registers.
    private const int SparsePenalty = 8;

    private readonly int _size = group.Inputs.Rows;
    private readonly int* _inputs = group.Inputs.Pointer;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(TLanes y, in Matrix s)
    {
        for (int column = 0; column < _size; column++)
        {
            TLanes* entries = block.Column(column);
            double* source = s.Pointer + ((nint)_inputs[column] * s.Stride);
            for (int row = column; row < _size; row++)
            {
                entries[row] = y * TLanes.Broadcast(source[_inputs[row]]);
            }
        }

        if (SparsePenalty * map.Pairs > 0.5 * map.Count * _size * (_size + 5.0))
        {
            AddDense();
        }
        else
        {
            AddSparse(s.Rows);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddDense()
    {
        Matrix coefficients = map.Coefficients;
        nint stride = coefficients.Stride, rows = coefficients.Columns;
        for (int column = 0, last = _size - 1; column < _size; column++)
        {
            TLanes* entries = block.Column(column);
            for (nint slack = 0; slack < rows; slack++)
            {
                work[slack] = weights[slack * step] * TLanes.Broadcast(coefficients.Pointer[_inputs[column] + (slack * stride)]);
            }

            for (int row = column; row < _size; row += 4)
            {
                nint first = _inputs[row], second = _inputs[Math.Min(row + 1, last)], third = _inputs[Math.Min(row + 2, last)], fourth = _inputs[Math.Min(row + 3, last)];
                TLanes a = default, b = default, c = default, d = default;
                double* effects = coefficients.Pointer;
                for (nint slack = 0; slack < rows; slack++, effects += stride)
                {
                    TLanes weighted = work[slack];
                    a = TLanes.MultiplyAdd(weighted, TLanes.Broadcast(effects[first]), a);
                    b = TLanes.MultiplyAdd(weighted, TLanes.Broadcast(effects[second]), b);
                    c = TLanes.MultiplyAdd(weighted, TLanes.Broadcast(effects[third]), c);
                    d = TLanes.MultiplyAdd(weighted, TLanes.Broadcast(effects[fourth]), d);
                }

                entries[row] += a;
                AddIfInside(entries, row + 1, b);
                AddIfInside(entries, row + 2, c);
                AddIfInside(entries, row + 3, d);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddIfInside(TLanes* entries, int row, TLanes addend)
    {
        if (row < _size)
        {
            entries[row] += addend;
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
                    entries[term->Input] = TLanes.MultiplyAdd(weighted, TLanes.Broadcast(term->Coefficient), entries[term->Input]);
                }
            }
        }
    }
}
