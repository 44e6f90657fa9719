using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>
/// One symmetric matrix M in each lane, packed by columns, and the factors ZᵀMZ = LDLᵀ on that lane's face.
/// Z copies the free inputs and applies the links.
/// D⁻¹ is stored on the diagonal, and is 0 for an input that is not free.
/// </summary>
internal readonly unsafe struct FaceBlock<TLanes>(TLanes* entries, in FaceGroup group)
    where TLanes : unmanaged, ILanes<TLanes, double>
{
    // A pivot below this share of its diagonal entry is rounding: the block is singular, or a barrier weight swamps it.
    private const double SmallestPivot = 1e-14;

    // A pivot within this factor of that has too few digits left to be trusted.
    private const double TrustedPivot = 10;

    private readonly int _size = group.Inputs.Rows, _linkCount = group.Links.Rows;
    private readonly TLanes* _free = (TLanes*)group.Free.Pointer, _multiples = (TLanes*)group.Multiples.Pointer;
    private readonly FaceLink* _links = group.Links.Pointer;

    /// <summary>A column, indexed by row; only rows from the diagonal down exist.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TLanes* Column(int column) => entries + (column * (nint)((2 * _size) - column - 1) >> 1);

    /// <param name="pivots">Room for five vectors for each input.</param>
    /// <returns>False if some pivot was lost in rounding. The factors still serve, but are too stiff there.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Factor(TLanes* pivots)
    {
        // A direction along the face can lie in M's null space, so rounding is judged from the sizes before any cancel.
        for (int column = 0; column < _size; column++)
        {
            pivots[column] = Column(column)[column];
        }

        for (int link = 0; link < _linkCount; link++)
        {
            pivots[_links[link].Leader] += _multiples[link] * _multiples[link] * pivots[_links[link].Follower];
        }

        Restrict();
        TLanes lost = default;
        for (int column = 0, first = 0; column < _size; column++)
        {
            if (column % 4 == 0 && column > 0 && column + 4 <= _size)
            {
                SubtractFromPanel(first = column, pivots);
            }
            else if (column % 4 == 0)
            {
                first = 0;
            }

            TLanes* target = Column(column);
            TLanes floor = pivots[column] * TLanes.Broadcast(SmallestPivot);
            SubtractEarlierColumns(first, column, pivots);
            TLanes pivot = TLanes.Max(target[column], floor);
            TLanes usable = TLanes.GreaterThan(floor * _free[column], TLanes.Broadcast(1e-300));
            TLanes reciprocal = TLanes.Select(usable, TLanes.Broadcast(1) / pivot, default);

            // Below a floored pivot there is only rounding, which dividing would blow up.
            TLanes scale = TLanes.Select(TLanes.GreaterThan(target[column], floor), reciprocal, default);
            TLanes isTrusted = TLanes.GreaterThan(target[column], floor * TLanes.Broadcast(TrustedPivot));
            lost += TLanes.Select(isTrusted, default, reciprocal);
            pivots[column] = pivot;
            target[column] = reciprocal;
            for (int row = column + 1; row < _size; row++)
            {
                target[row] *= scale;
            }
        }

        return TLanes.Sum(lost) == 0;
    }

    /// <summary>x ← Z(ZᵀMZ)⁻¹Zᵀx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(TLanes* x)
    {
        PassToLeaders(x);
        SolveLower(x);
        SolveUpper(x);
        FollowLinks(x);
    }

    /// <summary>x ← L√D·x on the free inputs.</summary>
    public void Colour(TLanes* x)
    {
        for (int column = _size - 1; column >= 0; column--)
        {
            TLanes* factor = Column(column);
            TLanes scaled = x[column] = TLanes.Select(
                TLanes.GreaterThan(factor[column], default), x[column] / TLanes.Sqrt(factor[column]), default);
            for (int row = column + 1; row < _size; row++)
            {
                x[row] = TLanes.MultiplyAdd(factor[row] * _free[row], scaled, x[row]);
            }
        }
    }

    /// <summary>x ← Zx.</summary>
    public void Project(TLanes* x)
    {
        KeepFree(x);
        FollowLinks(x);
    }

    /// <summary>x ← Zᵀx.</summary>
    public void Reduce(TLanes* x)
    {
        PassToLeaders(x);
        KeepFree(x);
    }

    private void KeepFree(TLanes* x)
    {
        for (int row = 0; row < _size; row++)
        {
            x[row] *= _free[row];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void PassToLeaders(TLanes* x)
    {
        for (int link = 0; link < _linkCount; link++)
        {
            x[_links[link].Leader] += _multiples[link] * x[_links[link].Follower];
        }
    }

    /// <summary>x ← D⁻¹L⁻¹x, two columns at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SolveLower(TLanes* x)
    {
        nint size = _size, column = 0;
        TLanes* first = entries;
        for (; column + 1 < size; column += 2)
        {
            TLanes* second = first + (size - column - 1);
            TLanes a = x[column], b = x[column + 1] - (first[column + 1] * a);
            x[column] = a * first[column];
            x[column + 1] = b * second[column + 1];
            for (nint row = column + 2; row < size; row++)
            {
                x[row] -= TLanes.MultiplyAdd(second[row], b, first[row] * a);
            }

            first = second + (size - column - 2);
        }

        if (column < size)
        {
            x[column] *= first[column];
        }
    }

    /// <summary>x ← L⁻ᵀx, two columns at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SolveUpper(TLanes* x)
    {
        for (int column = (_size & ~1) - 2; column >= 0; column -= 2)
        {
            TLanes* first = Column(column), second = Column(column + 1);
            TLanes a = default, b = default;
            for (nint row = _size - 1; row > column + 1; row--)
            {
                a = TLanes.MultiplyAdd(first[row], x[row], a);
                b = TLanes.MultiplyAdd(second[row], x[row], b);
            }

            x[column + 1] = b = x[column + 1] - b;
            x[column] -= TLanes.MultiplyAdd(first[column + 1], b, a);
        }
    }

    private void FollowLinks(TLanes* x)
    {
        for (int link = 0; link < _linkCount; link++)
        {
            x[_links[link].Follower] += _multiples[link] * x[_links[link].Leader];
        }
    }

    /// <summary>
    /// M ← ZᵀMZ, a link at a time. In any one lane no follower is a leader, so the order does not matter.
    /// </summary>
    private void Restrict()
    {
        for (int link = 0; link < _linkCount; link++)
        {
            (int follower, int leader) = _links[link];
            TLanes multiple = _multiples[link], before = *Entry(follower, leader);
            for (int other = 0; other < _size; other++)
            {
                if (other != leader)
                {
                    *Entry(other, leader) += multiple * *Entry(other, follower);
                }
            }

            *Entry(leader, leader) += multiple * (before + *Entry(follower, leader));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private TLanes* Entry(int row, int column) => row >= column ? Column(column) + row : Column(row) + column;

    /// <summary>Updates four columns by all before them, three rows at a time in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void SubtractFromPanel(int panel, TLanes* pivots)
    {
        TLanes* scaled = pivots + _size;
        TLanes* column0 = Column(panel);
        TLanes* column1 = Column(panel + 1);
        TLanes* column2 = Column(panel + 2);
        TLanes* column3 = Column(panel + 3);
        for (int earlier = 0; earlier < panel; earlier++)
        {
            TLanes* source = Column(earlier) + panel, target = scaled + (4 * earlier);
            TLanes pivot = pivots[earlier];
            (target[0], target[1], target[2], target[3]) =
                (source[0] * pivot, source[1] * pivot, source[2] * pivot, source[3] * pivot);
        }

        for (int row = panel; row < _size; row += 3)
        {
            TLanes a0 = default, a1 = default, a2 = default, a3 = default;
            TLanes b0 = default, b1 = default, b2 = default, b3 = default;
            TLanes c0 = default, c1 = default, c2 = default, c3 = default;
            TLanes* source = entries + row, factors = scaled;
            for (nint length = _size - 1, last = length - panel; length > last; source += length--, factors += 4)
            {
                // Rows past the last are read from the next column, and their sums are not used.
                TLanes a = source[0], b = source[1], c = source[2];
                Accumulate(ref a0, ref b0, ref c0, in a, in b, in c, factors[0]);
                Accumulate(ref a1, ref b1, ref c1, in a, in b, in c, factors[1]);
                Accumulate(ref a2, ref b2, ref c2, in a, in b, in c, factors[2]);
                Accumulate(ref a3, ref b3, ref c3, in a, in b, in c, factors[3]);
            }

            Subtract(row, a0, a1, a2, a3, panel, column0, column1, column2, column3);
            Subtract(row + 1, b0, b1, b2, b3, panel, column0, column1, column2, column3);
            Subtract(row + 2, c0, c1, c2, c3, panel, column0, column1, column2, column3);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(
        ref TLanes first, ref TLanes second, ref TLanes third, in TLanes a, in TLanes b, in TLanes c, TLanes factor)
    {
        first = TLanes.MultiplyAdd(a, factor, first);
        second = TLanes.MultiplyAdd(b, factor, second);
        third = TLanes.MultiplyAdd(c, factor, third);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Subtract(
        int row, TLanes sum0, TLanes sum1, TLanes sum2, TLanes sum3,
        int panel, TLanes* column0, TLanes* column1, TLanes* column2, TLanes* column3)
    {
        if (row < _size)
        {
            column0[row] -= sum0;
            if (row > panel)
            {
                column1[row] -= sum1;
            }

            if (row > panel + 1)
            {
                column2[row] -= sum2;
            }

            if (row > panel + 2)
            {
                column3[row] -= sum3;
            }
        }
    }

    // Four columns at a time, so that each store pays for four products.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SubtractEarlierColumns(int earlier, int column, TLanes* pivots)
    {
        TLanes* target = Column(column);
        for (; earlier + 4 <= column; earlier += 4)
        {
            TLanes* first = Column(earlier);
            TLanes* second = Column(earlier + 1);
            TLanes* third = Column(earlier + 2);
            TLanes* fourth = Column(earlier + 3);
            TLanes a = first[column] * pivots[earlier], b = second[column] * pivots[earlier + 1];
            TLanes c = third[column] * pivots[earlier + 2], d = fourth[column] * pivots[earlier + 3];
            for (nint row = column; row < _size; row++)
            {
                target[row] -= TLanes.MultiplyAdd(
                    d,
                    fourth[row],
                    TLanes.MultiplyAdd(c, third[row], TLanes.MultiplyAdd(b, second[row], a * first[row])));
            }
        }

        for (; earlier < column; earlier++)
        {
            TLanes* source = Column(earlier);
            TLanes multiple = source[column] * pivots[earlier];
            for (nint row = column; row < _size; row++)
            {
                target[row] -= multiple * source[row];
            }
        }
    }
}
