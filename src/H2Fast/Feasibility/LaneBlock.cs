using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Feasibility;

/// <summary>
/// One symmetric matrix M in each lane, packed by columns, and the factors ZᵀMZ = LDLᵀ on that lane's face.
/// Z copies the free inputs and applies the links. D⁻¹ is stored on the diagonal, and is 0 for an input that is not free.
/// </summary>
internal readonly unsafe struct LaneBlock<TLanes>(TLanes* entries, in FaceGroup group)
    where TLanes : unmanaged, ILanes<TLanes, double>
{
    // A pivot below this share of its diagonal entry is rounding: the block is singular, or a barrier weight swamps it.
    private const double SmallestPivot = 1e-14;

    private readonly int _size = group.Inputs.Rows, _linkCount = group.Links.Rows;
    private readonly TLanes* _free = (TLanes*)group.Free.Pointer, _multiples = (TLanes*)group.Multiples.Pointer;
    private readonly FaceLink* _links = group.Links.Pointer;

    /// <summary>A column, indexed by row; only rows from the diagonal down exist.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public TLanes* Column(int column) => entries + (column * (nint)((2 * _size) - column - 1) >> 1);

    public void Factor(TLanes* pivots)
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
        for (int column = 0; column < _size; column++)
        {
            TLanes* target = Column(column);
            TLanes floor = pivots[column] * TLanes.Broadcast(SmallestPivot);
            SubtractEarlierColumns(column, pivots);
            TLanes pivot = TLanes.Max(target[column], floor);
            TLanes usable = TLanes.GreaterThan(floor * _free[column], TLanes.Broadcast(1e-300));
            TLanes reciprocal = TLanes.Select(usable, TLanes.Broadcast(1) / pivot, default);

            // Below a floored pivot there is only rounding, which dividing would blow up.
            TLanes scale = TLanes.Select(TLanes.GreaterThan(target[column], floor), reciprocal, default);
            pivots[column] = pivot;
            target[column] = reciprocal;
            for (int row = column + 1; row < _size; row++)
            {
                target[row] *= scale;
            }
        }
    }

    /// <summary>x ← Z(ZᵀMZ)⁻¹Zᵀx.</summary>
    public void Solve(TLanes* x)
    {
        for (int link = 0; link < _linkCount; link++)
        {
            x[_links[link].Leader] += _multiples[link] * x[_links[link].Follower];
        }

        for (int column = 0; column < _size; column++)
        {
            TLanes* factor = Column(column);
            TLanes negated = default(TLanes) - x[column];
            x[column] *= factor[column];
            for (int row = column + 1; row < _size; row++)
            {
                x[row] = TLanes.MultiplyAdd(factor[row], negated, x[row]);
            }
        }

        for (int column = _size - 2; column >= 0; column--)
        {
            TLanes* factor = Column(column);
            TLanes even = default, odd = default;
            int row = _size - 1;
            for (; row > column + 1; row -= 2)
            {
                even = TLanes.MultiplyAdd(factor[row], x[row], even);
                odd = TLanes.MultiplyAdd(factor[row - 1], x[row - 1], odd);
            }

            x[column] -= row > column ? TLanes.MultiplyAdd(factor[row], x[row], even + odd) : even + odd;
        }

        FollowLinks(x);
    }

    /// <summary>x ← L√D·x on the free inputs.</summary>
    public void Colour(TLanes* x)
    {
        for (int column = _size - 1; column >= 0; column--)
        {
            TLanes* factor = Column(column);
            TLanes scaled = x[column] = TLanes.Select(TLanes.GreaterThan(factor[column], default), x[column] / TLanes.Sqrt(factor[column]), default);
            for (int row = column + 1; row < _size; row++)
            {
                x[row] = TLanes.MultiplyAdd(factor[row] * _free[row], scaled, x[row]);
            }
        }
    }

    /// <summary>x ← Zx.</summary>
    public void Project(TLanes* x)
    {
        for (int row = 0; row < _size; row++)
        {
            x[row] *= _free[row];
        }

        FollowLinks(x);
    }

    private void FollowLinks(TLanes* x)
    {
        for (int link = 0; link < _linkCount; link++)
        {
            x[_links[link].Follower] += _multiples[link] * x[_links[link].Leader];
        }
    }

    /// <summary>M ← ZᵀMZ, a link at a time. In any one lane no follower is a leader, so the order does not matter.</summary>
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

    // Four columns at a time, so that each store pays for four products.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SubtractEarlierColumns(int column, TLanes* pivots)
    {
        TLanes* target = Column(column);
        int earlier = 0;
        for (; earlier + 4 <= column; earlier += 4)
        {
            TLanes* first = Column(earlier), second = Column(earlier + 1), third = Column(earlier + 2), fourth = Column(earlier + 3);
            TLanes a = first[column] * pivots[earlier], b = second[column] * pivots[earlier + 1];
            TLanes c = third[column] * pivots[earlier + 2], d = fourth[column] * pivots[earlier + 3];
            for (nint row = column; row < _size; row++)
            {
                target[row] -= TLanes.MultiplyAdd(d, fourth[row], TLanes.MultiplyAdd(c, third[row], TLanes.MultiplyAdd(b, second[row], a * first[row])));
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
