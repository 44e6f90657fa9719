namespace H2Fast.LinearAlgebra;

/// <summary>
/// An elimination order with little fill: Amestoy, Davis and Duff's approximate minimum degree. Each eliminated node
/// becomes a clique of its neighbours, held as a list, and nodes with the same neighbours are merged.
/// </summary>
internal sealed class MinimumDegree
{
    private const int None = -1;

    // A hub with this many times √n neighbours would be rescanned at every step, so it is simply eliminated last.
    private const double HubDegree = 10;

    // Each node's cliques come first in its list, then the neighbours that share none with it.
    private readonly int[][] _links;
    private readonly int[] _cliqueCounts, _linkCounts;

    // How many nodes each stands for: 0 once it is merged or eliminated. The merged ones are chained behind it.
    private readonly int[] _weights, _nextMerged, _lastMerged;

    // Each clique has its pivot's number, and is null once a later one contains it.
    private readonly int[]?[] _cliques;
    private readonly int[] _cliqueSizes, _outside, _seenAt;

    // The nodes of each degree, doubly linked.
    private readonly int[] _degrees, _firstOfDegree, _next, _previous;
    private readonly long[] _marks;
    private readonly List<int> _order, _front = [];
    private readonly List<(int Hash, int Node)> _hashes = [];
    private long _mark;
    private int _leastDegree, _remaining;

    /// <param name="graph">A symmetric structure with nothing on its diagonal.</param>
    /// <param name="mostFill">Once the fill will surely pass this, the order is left unfinished.</param>
    public MinimumDegree(SparseMatrix graph, double mostFill)
    {
        int n = graph.Columns;
        _links = new int[n][];
        _cliques = new int[n][];
        _marks = new long[n];
        _order = new(n);
        _cliqueCounts = new int[n];
        _linkCounts = new int[n];
        _cliqueSizes = new int[n];
        _outside = new int[n];
        _degrees = new int[n];
        _weights = new int[n];
        _next = new int[n];
        _previous = new int[n];
        _lastMerged = [.. Enumerable.Range(0, n)];
        _nextMerged = [.. Enumerable.Repeat(None, n)];
        _seenAt = [.. _nextMerged];
        _firstOfDegree = [.. _nextMerged];

        List<int> hubs = Load(graph);
        while (_remaining > 0 && Fill + (0.5 * _front.Count * _front.Count) <= mostFill)
        {
            Eliminate(TakeLeast());
        }

        _order.AddRange(hubs);
        Fill += ((double)hubs.Count * n) + (0.5 * _remaining * _remaining);
    }

    public IReadOnlyList<int> Order => _order;

    /// <summary>At least the number of entries below the diagonal of the factors.</summary>
    public double Fill { get; private set; }

    private List<int> Load(SparseMatrix graph)
    {
        List<int> hubs = [];
        for (int node = graph.Columns - 1; node >= 0; node--)
        {
            _links[node] = graph.RowsOf(node).ToArray();
            _linkCounts[node] = _links[node].Length;
            if (_linkCounts[node] > HubDegree * Math.Sqrt(graph.Columns))
            {
                hubs.Add(node);
                continue;
            }

            _weights[node] = 1;
            _remaining++;
            Insert(node, _linkCounts[node]);
        }

        return hubs;
    }

    private int TakeLeast()
    {
        while (_firstOfDegree[_leastDegree] == None)
        {
            _leastDegree++;
        }

        int node = _firstOfDegree[_leastDegree];
        Remove(node);
        return node;
    }

    private void Eliminate(int pivot)
    {
        GatherFront(pivot);
        MeasureOutside(pivot);
        _hashes.Clear();
        foreach (int node in _front)
        {
            Prune(node, pivot);
        }

        MergeTwins();
        _front.RemoveAll(node => _weights[node] == 0);
        int size = _front.Sum(node => _weights[node]), eliminated = _weights[pivot];
        _remaining -= eliminated;
        foreach (int node in _front)
        {
            Insert(node, Math.Min(_degrees[node] + size, _remaining) - _weights[node]);
        }

        _cliques[pivot] = [.. _front];
        _cliqueSizes[pivot] = size;
        _weights[pivot] = 0;
        Fill += eliminated * (size + (0.5 * (eliminated - 1)));
        for (int node = pivot; node != None; node = _nextMerged[node])
        {
            _order.Add(node);
        }
    }

    /// <summary>Lists and marks all the pivot's neighbours. Its cliques are absorbed in the new one.</summary>
    private void GatherFront(int pivot)
    {
        _front.Clear();
        _marks[pivot] = ++_mark;
        foreach (int clique in CliquesOf(pivot))
        {
            Join(_cliques[clique]);
            _cliques[clique] = null;
        }

        Join(NeighboursOf(pivot));

        void Join(ReadOnlySpan<int> nodes)
        {
            foreach (int node in nodes)
            {
                if (_weights[node] > 0 && _marks[node] != _mark)
                {
                    _marks[node] = _mark;
                    _front.Add(node);
                    Remove(node);
                }
            }
        }
    }

    /// <summary>Finds how much of each clique that touches the front lies outside it.</summary>
    private void MeasureOutside(int pivot)
    {
        foreach (int node in _front)
        {
            foreach (int clique in CliquesOf(node))
            {
                _outside[clique] =
                    (_seenAt[clique] == pivot ? _outside[clique] : _cliqueSizes[clique]) - _weights[node];
                _seenAt[clique] = pivot;
            }
        }
    }

    /// <summary>Replaces the links that the new clique covers by one to it, and bounds the degree beyond it.</summary>
    private void Prune(int node, int pivot)
    {
        int[] links = _links[node];
        Span<int> neighbours = NeighboursOf(node);
        int kept = 0, hash = 0;
        long degree = 0;
        foreach (int clique in CliquesOf(node))
        {
            _cliques[clique] = _outside[clique] > 0 ? _cliques[clique] : null;
            if (_cliques[clique] is not null)
            {
                degree += _outside[clique];
                hash += links[kept++] = clique;
            }
        }

        int cliques = kept;
        foreach (int neighbour in neighbours)
        {
            if (_weights[neighbour] > 0 && _marks[neighbour] != _mark)
            {
                degree += _weights[neighbour];
                hash += links[kept++] = neighbour;
            }
        }

        if (kept == 0)
        {
            Merge(node, into: pivot);
            return;
        }

        // The link that brought the node into the front was dropped, so there is room.
        links[kept] = links[cliques];
        links[cliques] = pivot;
        _cliqueCounts[node] = cliques + 1;
        _linkCounts[node] = kept + 1;
        _degrees[node] = (int)Math.Min(_degrees[node], degree);
        _hashes.Add((hash, node));
    }

    private void MergeTwins()
    {
        _hashes.Sort();
        for (int first = 0; first < _hashes.Count; first++)
        {
            (int hash, int node) = _hashes[first];
            for (int second = first + 1; _weights[node] > 0 && second < _hashes.Count; second++)
            {
                if (_hashes[second].Hash != hash)
                {
                    break;
                }

                if (AreTwins(node, _hashes[second].Node))
                {
                    Merge(_hashes[second].Node, into: node);
                }
            }
        }
    }

    private bool AreTwins(int node, int other)
    {
        if (_weights[other] == 0 || _linkCounts[other] != _linkCounts[node])
        {
            return false;
        }

        _mark++;
        foreach (int link in _links[node].AsSpan(0, _linkCounts[node]))
        {
            _marks[link] = _mark;
        }

        foreach (int link in _links[other].AsSpan(0, _linkCounts[other]))
        {
            if (_marks[link] != _mark)
            {
                return false;
            }
        }

        return true;
    }

    private void Merge(int node, int into)
    {
        _weights[into] += _weights[node];
        _weights[node] = 0;
        _nextMerged[_lastMerged[into]] = node;
        _lastMerged[into] = _lastMerged[node];
    }

    private Span<int> CliquesOf(int node) => _links[node].AsSpan(0, _cliqueCounts[node]);

    private Span<int> NeighboursOf(int node) => _links[node].AsSpan(_cliqueCounts[node].._linkCounts[node]);

    private void Insert(int node, int degree)
    {
        _degrees[node] = degree;
        _leastDegree = Math.Min(_leastDegree, degree);
        _previous[node] = None;
        _next[node] = _firstOfDegree[degree];
        _firstOfDegree[degree] = node;
        if (_next[node] != None)
        {
            _previous[_next[node]] = node;
        }
    }

    private void Remove(int node)
    {
        (_previous[node] == None ? ref _firstOfDegree[_degrees[node]] : ref _next[_previous[node]]) = _next[node];
        if (_next[node] != None)
        {
            _previous[_next[node]] = _previous[node];
        }
    }
}
