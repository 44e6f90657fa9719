using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>
/// One block in each lane, as a sparse matrix plus a few terms of rank one, and its factors L·L₁…Lₖ·D·Lₖᵀ…L₁ᵀ·Lᵀ. Each
/// Lᵢ is I plus the strict lower triangle of pβᵀ (Goldfarb and Scheinberg's product form). Every term is added to the
/// factors, never to a matrix, so no weight is too large. Vectors are in the order of elimination.
/// </summary>
/// <param name="entries">Room for <see cref="ThinLayout.Vectors"/>.</param>
/// <param name="layout">The structure.</param>
/// <param name="updates">How many terms of rank one it has, once it is factored.</param>
internal readonly unsafe struct ThinBlock<TLanes>(TLanes* entries, ThinLayout layout, int updates)
    where TLanes : unmanaged, ILanes<TLanes, double>
{
    private readonly int _size = layout.Inputs.Length;

    /// <summary>1 where an input can move, and otherwise 0.</summary>
    public TLanes* Mask => entries;

    /// <summary>D while terms are added, and then D⁻¹.</summary>
    public TLanes* Pivots => entries + _size;

    private TLanes* Lower => entries + (2 * _size * (1 + layout.MostUpdates));

    /// <summary>Makes it the diagonal matrix in <see cref="Pivots"/>.</summary>
    public void Begin() => new Span<TLanes>(Lower, layout.Below.Length).Clear();

    /// <summary>Adds weight·row·rowᵀ by Gentleman's rotations, before any full term. It leaves the row zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddSparse(TLanes weight, TLanes* row, int first)
    {
        int[] starts = layout.Starts, below = layout.Below;
        TLanes* pivots = Pivots, lower = Lower;
        for (int step = first; step < _size; step = layout.After(step))
        {
            TLanes lead = row[step], pivot = TLanes.MultiplyAdd(weight * lead, lead, pivots[step]);
            TLanes kept = pivots[step] / pivot, taken = weight * lead / pivot;
            for (int entry = starts[step]; entry < starts[step + 1]; entry++)
            {
                TLanes value = row[below[entry]];
                row[below[entry]] = BlockUpdates<TLanes>.Subtract(value, lead * lower[entry]);
                lower[entry] = TLanes.MultiplyAdd(kept, lower[entry], taken * value);
            }

            row[step] = default;
            pivots[step] = pivot;
            weight *= kept;
        }
    }

    /// <summary>Where to write the vector of a full term.</summary>
    public TLanes* VectorOf(int update) => entries + (2 * _size * (1 + update));

    /// <summary>Adds the weight times that vector's square. The terms must come in order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddFull(TLanes weight, int update)
    {
        TLanes* p = VectorOf(update), beta = p + _size, pivots = Pivots;
        SolveLower(p, update);
        for (int step = 0; step < _size; step++)
        {
            TLanes weighted = weight * p[step], pivot = TLanes.MultiplyAdd(weighted, p[step], pivots[step]);
            TLanes reciprocal = TLanes.Broadcast(1) / pivot;
            beta[step] = weighted * reciprocal;
            weight *= pivots[step] * reciprocal;
            pivots[step] = pivot;
        }
    }

    public void Finish()
    {
        for (int step = 0; step < _size; step++)
        {
            Pivots[step] = Mask[step] / Pivots[step];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(TLanes* x)
    {
        SolveLower(x, updates);
        for (int step = 0; step < _size; step++)
        {
            x[step] *= Pivots[step];
        }

        for (int update = updates - 1; update >= 0; update--)
        {
            TLanes* p = VectorOf(update), beta = p + _size;
            TLanes sum = default;
            for (int step = _size - 1; step >= 0; step--)
            {
                x[step] = TLanes.MultiplyAdd(beta[step], sum, x[step]);
                sum = TLanes.MultiplyAdd(default(TLanes) - p[step], x[step], sum);
            }
        }

        for (int step = _size - 1; layout.Below.Length > 0 && step >= 0; step--)
        {
            for (int entry = layout.Starts[step]; entry < layout.Starts[step + 1]; entry++)
            {
                x[step] -= Lower[entry] * x[layout.Below[entry]];
            }
        }
    }

    /// <summary>x ← L·L₁…Lₖ·√D·x.</summary>
    public void Colour(TLanes* x)
    {
        for (int step = 0; step < _size; step++)
        {
            TLanes moves = TLanes.GreaterThan(Pivots[step], default);
            x[step] = TLanes.Select(moves, x[step] / TLanes.Sqrt(Pivots[step]), default);
        }

        for (int update = updates - 1; update >= 0; update--)
        {
            TLanes* p = VectorOf(update), beta = p + _size;
            TLanes sum = default;
            for (int step = 0; step < _size; step++)
            {
                TLanes value = x[step];
                x[step] = TLanes.MultiplyAdd(p[step], sum, value);
                sum = TLanes.MultiplyAdd(beta[step], value, sum);
            }
        }

        for (int step = _size - 1; step >= 0; step--)
        {
            for (int entry = layout.Starts[step]; entry < layout.Starts[step + 1]; entry++)
            {
                x[layout.Below[entry]] += Lower[entry] * x[step];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveLower(TLanes* x, int updatesSoFar)
    {
        for (int step = 0; layout.Below.Length > 0 && step < _size; step++)
        {
            for (int entry = layout.Starts[step]; entry < layout.Starts[step + 1]; entry++)
            {
                TLanes* target = x + layout.Below[entry];
                *target = BlockUpdates<TLanes>.Subtract(*target, Lower[entry] * x[step]);
            }
        }

        for (int update = 0; update < updatesSoFar; update++)
        {
            TLanes* p = VectorOf(update), beta = p + _size;
            TLanes sum = default;
            for (int step = 0; step < _size; step++)
            {
                x[step] = TLanes.MultiplyAdd(p[step], sum, x[step]);
                sum = TLanes.MultiplyAdd(default(TLanes) - beta[step], x[step], sum);
            }
        }
    }
}
