using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>For every column of K, the smallest face that holds all its feasible values, and a point inside that face.</summary>
internal sealed class Faces : IDisposable
{
    private readonly Compute _compute;
    private readonly SlackMap _map;
    private readonly Matrix _live;
    private readonly FaceGroup[] _groups;
    private readonly bool[] _isUnfixable;
    private readonly Workspace?[] _memories;

    public Faces(Compute compute, Workspace memory, SlackMap map)
    {
        (_compute, _map) = (compute, map);
        Lanes = (int)compute.Width / 64;
        _live = map.NewSlacks(memory);
        Centre = map.Problem.NewGain(memory);
        _groups = new FaceGroup[(map.Problem.States + Lanes - 1) / Lanes];
        _isUnfixable = new bool[map.Problem.States];
        _memories = new Workspace?[compute.Threads];
    }

    public SlackMap Map => _map;

    public int Lanes { get; }

    /// <summary>1 for each slack that can be positive, 0 for those that are always zero or absent.</summary>
    public Matrix Live => _live.FirstColumns(_map.Count);

    public double LiveCount { get; private set; }

    /// <summary>A gain at which every live slack is positive. <see cref="Centring"/> moves it well inside.</summary>
    public Matrix Centre { get; }

    public ReadOnlySpan<FaceGroup> Groups => _groups;

    /// <summary>True for each column that no gain makes compartmental.</summary>
    public ReadOnlySpan<bool> IsUnfixable => _isUnfixable;

    /// <summary>Changes whenever the faces are found again.</summary>
    public int Version { get; private set; }

    /// <summary>False if some column is unfixable.</summary>
    public bool Find()
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Faces);
        Version++;
        Live.Flat.Clear();
        Job job = new(this);
        _compute.Parallel(ref job, _compute.PartsFor(60.0 * _map.Problem.States * _map.Problem.Inputs * _map.Count));
        LiveCount = Entrywise.Dot(Live, Live);
        return !IsUnfixable.Contains(true);
    }

    /// <summary>Whether a row that no input moves breaks its constraint in this column.</summary>
    public bool HasBrokenConstant(int column)
    {
        int n = _map.Problem.States;
        for (int compartment = _map.HasNegativeEntry ? 0 : n; compartment <= n; compartment++)
        {
            if (_map.OpenLoopSlack(compartment, column) < 0 && _map.RowOf(compartment) < 0 && !(_map.Problem.IsContinuous && compartment == column))
            {
                return true;
            }
        }

        return false;
    }

    public void Dispose()
    {
        foreach (Workspace? memory in _memories)
        {
            memory?.Dispose();
        }
    }

    private void FindPart(Workspace scratch, int part, int parts)
    {
        Workspace memory = _memories[part] ??= new Workspace();
        memory.Rewind();
        using Workspace.Scope scope = scratch.Enter();
        ColumnFace face = new(scratch, _map);
        FaceGroupBuilder builder = new(scratch, _map.Problem.Inputs, Lanes);
        for (int group = part; group < _groups.Length; group += parts)
        {
            for (int column = group * Lanes, lane = 0; lane < Lanes && column < _isUnfixable.Length; lane++, column++)
            {
                _isUnfixable[column] = HasBrokenConstant(column) || !face.Find(column, Live, Centre);
                if (!_isUnfixable[column])
                {
                    face.Describe(column, lane, Centre, ref builder);
                }
            }

            _groups[group] = builder.Finish(memory);
        }
    }

    private readonly struct Job(Faces faces) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts) => faces.FindPart(worker.Scratch, part, parts);
    }
}
