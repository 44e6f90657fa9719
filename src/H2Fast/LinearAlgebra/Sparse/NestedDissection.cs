namespace H2Fast.LinearAlgebra;

/// <summary>
/// An elimination order for solids: George and Liu's nested dissection. One level of a breadth-first search cuts the
/// graph in two and is eliminated last, and so on in each part.
/// </summary>
internal sealed class NestedDissection
{
    // A part this small fills in whatever its order.
    private const int SmallestCut = 4;

    // A cut leaves at least this share of the nodes on each side, if any level does.
    private const double LeastSide = 0.25;

    // A search from the far end of the last one finds more levels, and so thinner ones.
    private const int Searches = 2;

    private const int Unseen = -1, Outside = int.MaxValue;

    private readonly SparseMatrix _graph;
    private readonly int[] _order, _levels, _queue;
    private readonly Stack<Range> _parts = new();

    private NestedDissection(SparseMatrix graph)
    {
        _graph = graph;
        _order = [.. Enumerable.Range(0, graph.Columns)];
        _levels = [.. Enumerable.Repeat(Outside, graph.Columns)];
        _queue = new int[graph.Columns];
    }

    /// <param name="graph">A symmetric structure with nothing on its diagonal.</param>
    public static int[] Order(SparseMatrix graph)
    {
        NestedDissection dissection = new(graph);
        dissection.Separate(0, graph.Columns);
        while (dissection._parts.TryPop(out Range part))
        {
            dissection.Cut(part);
        }

        return dissection._order;
    }

    /// <summary>Puts each connected piece of some nodes together, in the order of a search, to be cut later.</summary>
    private void Separate(int first, int count)
    {
        Span<int> nodes = _order.AsSpan(first, count);
        Mark(nodes, Unseen);
        int end = 0;
        foreach (int node in nodes)
        {
            int start = end;
            end = _levels[node] == Unseen ? Search(node, start) : start;
            if (end - start > SmallestCut)
            {
                _parts.Push((first + start)..(first + end));
            }
        }

        _queue.AsSpan(0, count).CopyTo(nodes);
        Mark(nodes, Outside);
    }

    private void Cut(Range part)
    {
        Span<int> nodes = _order.AsSpan(part), found = _queue.AsSpan(0, nodes.Length);
        nodes.CopyTo(found);
        for (int search = 0; search < Searches; search++)
        {
            Mark(nodes, Unseen);
            Search(found[^1], 0);
        }

        int level = ThinnestLevel(found), kept = 0, cut = nodes.Length;
        foreach (int node in found)
        {
            nodes[_levels[node] == level && Touches(node, level + 1) ? --cut : kept++] = node;
        }

        Mark(nodes, Outside);
        if (kept < nodes.Length)
        {
            Separate(part.Start.Value, kept);
        }
    }

    private int ThinnestLevel(ReadOnlySpan<int> found)
    {
        int best = Math.Min(_levels[found[found.Length / 2]], _levels[found[^1]] - 1);
        double thinnest = double.MaxValue;
        for (int start = 0, end = 0; start < found.Length; start = end)
        {
            while (end < found.Length && _levels[found[end]] == _levels[found[start]])
            {
                end++;
            }

            double before = start, after = found.Length - end, thickness = (end - start) / (before * after);
            if (Math.Min(before, after) >= LeastSide * found.Length && thickness < thinnest)
            {
                best = _levels[found[start]];
                thinnest = thickness;
            }
        }

        return best;
    }

    /// <summary>Queues the unseen nodes that a root reaches, nearest first. Returns the queue's new end.</summary>
    private int Search(int root, int start)
    {
        int end = start;
        _queue[end++] = root;
        _levels[root] = 0;
        for (int next = start; next < end; next++)
        {
            foreach (int neighbour in _graph.RowsOf(_queue[next]))
            {
                if (_levels[neighbour] == Unseen)
                {
                    _levels[neighbour] = _levels[_queue[next]] + 1;
                    _queue[end++] = neighbour;
                }
            }
        }

        return end;
    }

    private bool Touches(int node, int level)
    {
        bool touches = false;
        foreach (int neighbour in _graph.RowsOf(node))
        {
            touches |= _levels[neighbour] == level;
        }

        return touches;
    }

    private void Mark(ReadOnlySpan<int> nodes, int level)
    {
        foreach (int node in nodes)
        {
            _levels[node] = level;
        }
    }
}
