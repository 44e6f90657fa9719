using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>
/// On a face, one input moves by a multiple of a free one. Both are positions in <see cref="FaceGroup.Inputs"/>.
/// </summary>
internal readonly record struct FaceLink(int Follower, int Leader);

/// <summary>The faces of neighbouring columns of K, one in each SIMD lane.</summary>
/// <param name="Inputs">The inputs that move in some lane.</param>
/// <param name="Free">For each of those, a vector that is 1 in the lanes where it is free and 0 elsewhere.</param>
/// <param name="Links">How the other inputs follow the free ones.</param>
/// <param name="Multiples">For each link, a vector of its multiples.</param>
internal readonly record struct FaceGroup(
    MatrixView<int> Inputs, Matrix Free, MatrixView<FaceLink> Links, Matrix Multiples);

/// <summary>Merges the faces of a group's columns, so that lanes with the same structure share their work.</summary>
internal ref struct FaceGroupBuilder
{
    private readonly int _lanes, _inputs;
    private readonly Span<int> _positions, _linkNumbers;
    private readonly Span<double> _free, _multiples;
    private readonly Span<FaceLink> _links;
    private int _linkCount;

    public FaceGroupBuilder(Workspace scratch, int inputs, int lanes)
    {
        (_lanes, _inputs) = (lanes, inputs);
        int mostLinks = (int)Math.Min((long)inputs * inputs, (long)lanes * ((inputs * inputs / 4) + 1));
        _positions = scratch.Vector<int>(inputs);
        _linkNumbers = scratch.Vector<int>(inputs * inputs);
        _free = scratch.Vector<double>(inputs * lanes);
        _links = scratch.Uninitialised<FaceLink>(mostLinks, 1).Column(0);
        _multiples = scratch.Uninitialised<double>(mostLinks * lanes, 1).Column(0);
    }

    public readonly void AddFree(int lane, int input) => (_positions[input], _free[(input * _lanes) + lane]) = (1, 1);

    public void AddLink(int lane, int follower, int leader, double multiple)
    {
        _positions[follower] = 1;
        ref int number = ref _linkNumbers[(follower * _inputs) + leader];
        if (number == 0)
        {
            _links[_linkCount] = new FaceLink(follower, leader);
            _multiples.Slice(_linkCount * _lanes, _lanes).Clear();
            number = ++_linkCount;
        }

        _multiples[((number - 1) * _lanes) + lane] = multiple;
    }

    /// <summary>Copies the group into lasting memory and starts the next.</summary>
    public FaceGroup Finish(Workspace memory)
    {
        int size = 0;
        foreach (int isUsed in _positions)
        {
            size += isUsed;
        }

        FaceGroup group = new(
            memory.Uninitialised<int>(size, 1),
            memory.Uninitialised<double>(size * _lanes, 1),
            memory.Uninitialised<FaceLink>(_linkCount, 1),
            memory.Uninitialised<double>(_linkCount * _lanes, 1));
        for (int input = 0, position = 0; input < _inputs; input++)
        {
            if (_positions[input] != 0)
            {
                group.Inputs[position, 0] = input;
                _free.Slice(input * _lanes, _lanes).CopyTo(group.Free.Column(0)[(position * _lanes)..]);
                _positions[input] = position++;
            }
        }

        for (int index = 0; index < _linkCount; index++)
        {
            (int follower, int leader) = _links[index];
            group.Links[index, 0] = new FaceLink(_positions[follower], _positions[leader]);
            _linkNumbers[(follower * _inputs) + leader] = 0;
        }

        _multiples[..(_linkCount * _lanes)].CopyTo(group.Multiples.Column(0));
        _positions.Clear();
        _free.Clear();
        _linkCount = 0;
        return group;
    }
}
