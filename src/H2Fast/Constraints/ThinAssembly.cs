using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>
/// Factors one group's <see cref="ThinBlock{TLanes}"/> for yS + shift·I + B̄ᵀdiag(w)B̄. A slack that is always zero
/// gets a weight far above all the others, which holds the solution to its face.
/// </summary>
/// <param name="block">The blocks.</param>
/// <param name="layout">Their structure.</param>
/// <param name="faces">The faces.</param>
/// <param name="index">The group's number.</param>
/// <param name="slackWeights">w, for every column.</param>
internal readonly unsafe struct ThinAssembly<TLanes>(
    ThinBlock<TLanes> block, ThinLayout layout, Faces faces, int index, Matrix slackWeights)
    where TLanes : unmanaged, ILanes<TLanes, double>
{
    // Beside the stiffest input. A face is then missed by this share, and the square of its rounding is still nothing.
    private const double ForcedWeight = 1e10;

    // An input with less curvature than this has none, and does not move.
    private const double NoCurvature = 1e-290;

    private readonly SlackMap _map = faces.Map;
    private readonly int _size = layout.Inputs.Length;

    /// <param name="y">Twice each column's occupancy.</param>
    /// <param name="curvature">S.</param>
    /// <param name="shift">Added to the diagonal.</param>
    /// <param name="work">Room for a vector for each input.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Factor(TLanes y, ThinCurvature curvature, double shift, TLanes* work)
    {
        MarkMovable();
        TLanes forced = SetDiagonal(y, curvature, shift, work) * TLanes.Broadcast(ForcedWeight);
        block.Begin();
        new Span<TLanes>(work, _size).Clear();
        foreach (int row in layout.SparseRows)
        {
            Load(row, work);
            block.AddSparse(WeightOf(row, forced), work, layout.FirstOf(_map.TermsOf(row)));
        }

        // The milder terms come first, so that their vectors do not pass through the stiff ones' factors.
        int update = 0;
        for (Matrix vectors = curvature.Vectors; update < vectors.Columns; update++)
        {
            TLanes* vector = block.VectorOf(update);
            for (int step = 0; step < _size; step++)
            {
                vector[step] = block.Mask[step] * TLanes.Broadcast(vectors[layout.Inputs[step], update]);
            }

            block.AddFull(y, update);
        }

        foreach (int row in layout.FullRows)
        {
            new Span<TLanes>(block.VectorOf(update), _size).Clear();
            Load(row, block.VectorOf(update));
            block.AddFull(WeightOf(row, forced), update++);
        }

        block.Finish();
    }

    private TLanes LanesOf(in Matrix slacks, int row) =>
        ((TLanes*)(slacks.Pointer + ((nint)row * slacks.Stride)))[index];

    private TLanes WeightOf(int row, TLanes forced)
    {
        TLanes exists = TLanes.GreaterThan(TLanes.Broadcast(double.MaxValue), LanesOf(_map.Offsets, row));
        TLanes isLive = TLanes.GreaterThan(LanesOf(faces.Live, row), default);
        return TLanes.Select(isLive, LanesOf(slackWeights, row), TLanes.Select(exists, forced, default));
    }

    private void Load(int row, TLanes* vector)
    {
        foreach ((int input, double coefficient) in _map.TermsOf(row))
        {
            int step = layout.StepOf[input];
            vector[step] = block.Mask[step] * TLanes.Broadcast(coefficient);
        }
    }

    private void MarkMovable()
    {
        FaceGroup group = faces.Groups[index];
        new Span<TLanes>(block.Mask, _size).Clear();
        for (int position = 0; position < group.Inputs.Rows; position++)
        {
            block.Mask[layout.StepOf[group.Inputs[position, 0]]] = ((TLanes*)group.Free.Pointer)[position];
        }

        for (int link = 0; link < group.Links.Rows; link++)
        {
            TLanes* mask = block.Mask + layout.StepOf[group.Inputs[group.Links[link, 0].Follower, 0]];
            TLanes follows = TLanes.GreaterThan(TLanes.Abs(((TLanes*)group.Multiples.Pointer)[link]), default);
            *mask = TLanes.Select(follows, TLanes.Broadcast(1), *mask);
        }
    }

    /// <summary>Returns the largest diagonal entry of the whole block, in the units of a slack's weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private TLanes SetDiagonal(TLanes y, ThinCurvature curvature, double shift, TLanes* pressures)
    {
        new Span<TLanes>(pressures, _size).Clear();
        for (int row = 0; row < _map.Count; row++)
        {
            TLanes weight = LanesOf(slackWeights, row);
            foreach ((int input, double coefficient) in _map.TermsOf(row))
            {
                pressures[input] += weight * TLanes.Broadcast(coefficient * coefficient);
            }
        }

        TLanes stiffest = default;
        for (int step = 0; step < _size; step++)
        {
            int input = layout.Inputs[step];
            TLanes cost = TLanes.MultiplyAdd(y, TLanes.Broadcast(curvature.Diagonal[input]), TLanes.Broadcast(shift));
            TLanes pivot = TLanes.Max(cost, pressures[input] * TLanes.Broadcast(BlockUpdates<TLanes>.SmallestPivot));
            TLanes moves = TLanes.GreaterThan(pivot * block.Mask[step], TLanes.Broadcast(NoCurvature));
            block.Mask[step] = TLanes.Select(moves, TLanes.Broadcast(1), default);
            block.Pivots[step] = TLanes.Select(moves, pivot, TLanes.Broadcast(1));

            TLanes whole = (y * TLanes.Broadcast(curvature.Given[input, input])) + cost + pressures[input];
            double unit = 1 / (_map.InputScales[input] * _map.InputScales[input]);
            stiffest = TLanes.Max(stiffest, whole * block.Mask[step] * TLanes.Broadcast(unit));
        }

        return stiffest;
    }
}
