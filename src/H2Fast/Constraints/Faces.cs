using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>For every column of K, the smallest face that holds all its feasible values, and a point in it.</summary>
internal sealed class Faces : IDisposable
{
    // What the simplex method spends on each entry of a column's tableau, in GEMM-speed operations.
    private const double FlopsPerEntry = 60;

    private readonly Compute _compute;
    private readonly Matrix _live;
    private readonly FaceGroup[] _groups;
    private readonly bool[] _isFound, _isUnfixable;
    private readonly Workspace[] _memories;

    public Faces(Compute compute, Workspace memory, SlackMap map)
    {
        _compute = compute;
        Map = map;
        Lanes = (int)compute.Width / 64;
        _live = map.NewSlacks(memory);
        Centre = map.NewGain(memory);
        _groups = new FaceGroup[(map.States + Lanes - 1) / Lanes];
        _isFound = new bool[_groups.Length];
        _isUnfixable = new bool[map.States];
        _memories = new Workspace[PartsFor(map.Capacity)];
        for (int part = 0; part < _memories.Length; part++)
        {
            _memories[part] = compute.NewWorkspace();
        }
    }

    public SlackMap Map { get; }

    public int Lanes { get; }

    /// <summary>1 for each slack that can be positive, 0 for those that are always zero or absent.</summary>
    public Matrix Live => _live.FirstColumns(Map.Count);

    public double LiveCount { get; private set; }

    /// <summary>
    /// A gain at which every live slack is positive, which <see cref="Centring"/> moves well inside. It is zero in a
    /// column whose face is not yet found.
    /// </summary>
    public Matrix Centre { get; }

    public ReadOnlySpan<FaceGroup> Groups => _groups;

    /// <summary>True for each column in which no gain keeps the constraints.</summary>
    public ReadOnlySpan<bool> IsUnfixable => _isUnfixable;

    public bool AreAllFound { get; private set; }

    /// <summary>Changes whenever the faces are to be found again.</summary>
    public int Version { get; private set; }

    /// <summary>The most that the groups hold: in each column, half the inputs follow the other half.</summary>
    public static double MostBytes(int states, int inputs)
    {
        const int WidestLanes = 8, VectorBytes = WidestLanes * sizeof(double), PaddingBytes = 8 * Workspace.Alignment;
        double groups = (states + WidestLanes - 1) / WidestLanes;
        double perGroup = (inputs + ((double)inputs * inputs)) * (VectorBytes + (4 * sizeof(long)));
        return groups * (perGroup + (4 * PaddingBytes));
    }

    public void Reserve()
    {
        for (int part = 0; part < _memories.Length; part++)
        {
            // The first part may have to hold them all, and any other at most half.
            _memories[part].Reserve(MostBytes(Map.States, Map.Inputs) / Math.Min(part + 1, 2));
        }
    }

    public void Forget()
    {
        Version++;
        AreAllFound = false;
        Live.Flat.Clear();
        Centre.Flat.Clear();
        Array.Clear(_isFound);
        foreach (Workspace memory in _memories)
        {
            memory.Rewind();
        }
    }

    /// <summary>Finds the faces that are still missing, or if it may stop, as many as the deadline allows.</summary>
    public void Find(bool mayStop)
    {
        if (!AreAllFound)
        {
            Job job = new(this, mayStop);
            _compute.Parallel(ref job, PartsFor(Map.Count));
            LiveCount = Entrywise.Dot(Live, Live);
            AreAllFound = !_isFound.AsSpan().Contains(false);
        }
    }

    /// <summary>The entries of K that are not the same all over their face, by column.</summary>
    public GainPlace[] Movable()
    {
        List<GainPlace> places = [];
        for (int column = 0; column < _isUnfixable.Length; column++)
        {
            (int index, int lane) = Math.DivRem(column, Lanes);
            FaceGroup group = _groups[index];
            bool[] moves = new bool[group.Inputs.Rows];
            for (int link = 0; link < group.Links.Rows; link++)
            {
                moves[group.Links[link, 0].Follower] |= group.Multiples[(link * Lanes) + lane, 0] != 0;
            }

            for (int position = 0; position < moves.Length; position++)
            {
                if (moves[position] || group.Free[(position * Lanes) + lane, 0] != 0)
                {
                    places.Add(new(column, group.Inputs[position, 0]));
                }
            }
        }

        return [.. places];
    }

    public void Dispose()
    {
        foreach (Workspace memory in _memories)
        {
            memory.Dispose();
        }
    }

    private int PartsFor(int rows) => _compute.PartsFor(FlopsPerEntry * Map.States * Map.Inputs * rows);

    private void FindPart(Compute worker, int part, int parts, bool mayStop)
    {
        using Workspace.Scope scope = worker.Scratch.Enter();
        ColumnFace face = new(worker.Scratch, Map);
        FaceGroupBuilder builder = new(worker.Scratch, Map.Inputs, Lanes);
        for (int group = part; group < _groups.Length; group += parts)
        {
            if (_isFound[group])
            {
                continue;
            }

            worker.Deadline.Check();
            int first = group * Lanes;
            for (int column = first; column < Math.Min(first + Lanes, _isUnfixable.Length); column++)
            {
                _isUnfixable[column] = Map.WorstConstant(column).Amount > 0 || !face.Find(column, Live, Centre);
                if (!_isUnfixable[column])
                {
                    face.Describe(column, column - first, Centre, ref builder);
                }
            }

            _groups[group] = builder.Finish(_memories[part]);
            _isFound[group] = true;
            if (mayStop && worker.Deadline.HasPassed)
            {
                return;
            }
        }
    }

    private readonly struct Job(Faces faces, bool mayStop) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts) => faces.FindPart(worker, part, parts, mayStop);
    }
}
